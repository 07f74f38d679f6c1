# SPDX-License-Identifier: MIT
add_executable(weir-bench-allocate allocate_bench.cpp)
target_link_libraries(weir-bench-allocate PRIVATE libweir)
add_executable(weir-bench-round round_bench.cpp)
target_link_libraries(weir-bench-round PRIVATE libweir)
