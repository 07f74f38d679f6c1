# SPDX-License-Identifier: MIT
add_executable(weir-bench-allocate allocate_bench.cpp)
target_link_libraries(weir-bench-allocate PRIVATE libweir)
add_executable(weir-bench-round round_bench.cpp)
target_link_libraries(weir-bench-round PRIVATE libweir)

add_library(weir-trace MODULE trace.cpp)
set_target_properties(weir-trace PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
