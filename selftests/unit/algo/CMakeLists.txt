# SPDX-License-Identifier: MIT
# The same sources that the modules compile, under the sanitizers.
find_package(GTest REQUIRED)

file(GLOB_RECURSE algo CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernel/algo/*.c)
file(GLOB tests CONFIGURE_DEPENDS *.cpp)
add_executable(weir-algo-test ${algo} ${tests})
target_include_directories(weir-algo-test PRIVATE ${PROJECT_SOURCE_DIR}/kernel)
set(sanitize -fsanitize=address,undefined -fno-sanitize-recover=all)
target_compile_options(weir-algo-test PRIVATE -O1 ${sanitize})
target_link_options(weir-algo-test PRIVATE ${sanitize})
target_link_libraries(weir-algo-test PRIVATE weir-uapi GTest::gtest_main)
add_test(NAME algo COMMAND weir-algo-test)
