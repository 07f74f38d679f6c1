# SPDX-License-Identifier: MIT
add_executable(weir-netlink-test
  edge_test.cpp family_test.cpp feedback_test.cpp main.cpp qdisc_test.cpp roles_test.cpp
  dumps_test.cpp streams_test.cpp throttle_test.cpp)
target_compile_options(weir-netlink-test PRIVATE -O0)
target_link_libraries(weir-netlink-test PRIVATE libweir)
