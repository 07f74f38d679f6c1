# SPDX-License-Identifier: MIT
add_executable(weir-bench-allocate allocate_bench.cpp)
target_link_libraries(weir-bench-allocate PRIVATE libweir)
add_executable(weir-bench-round round_bench.cpp)
target_link_libraries(weir-bench-round PRIVATE libweir)

add_library(weir-trace MODULE trace.cpp)
set_target_properties(weir-trace PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

find_package(benchmark REQUIRED)
file(GLOB_RECURSE algo CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernel/algo/*.c)
add_executable(weir-bench-algo algo_bench.cpp connection_bench.cpp ${algo})
target_include_directories(weir-bench-algo PRIVATE ${PROJECT_SOURCE_DIR}/kernel)
target_compile_options(weir-bench-algo PRIVATE -O2)
target_link_libraries(weir-bench-algo PRIVATE weir-uapi benchmark::benchmark)
