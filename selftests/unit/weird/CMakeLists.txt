# SPDX-License-Identifier: MIT
# Tests of weird that need no module. They run on this machine, on loopback.
find_package(GTest REQUIRED)

add_library(weird-support STATIC support.cpp)
target_compile_definitions(weird-support PRIVATE
  WEIR_TOP="${PROJECT_SOURCE_DIR}" WEIRD="$<TARGET_FILE:weird>")
target_link_libraries(weird-support PUBLIC weird-parts lab)
add_dependencies(weird-support weird)

add_executable(weird-test allocator_test.cpp etcd_test.cpp parts_test.cpp tls_test.cpp)
target_compile_options(weird-test PRIVATE -O0)
target_link_libraries(weird-test PRIVATE weird-support GTest::gtest_main)
add_test(NAME weird COMMAND weird-test)

add_executable(weird-bench bench.cpp)
target_link_libraries(weird-bench PRIVATE weird-support)
