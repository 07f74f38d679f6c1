# SPDX-License-Identifier: MIT
add_executable(weir-demo demo.cpp)
target_link_libraries(weir-demo PRIVATE lab)
