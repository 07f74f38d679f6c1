# SPDX-License-Identifier: MIT
file(GLOB scenarios CONFIGURE_DEPENDS *.cpp)
add_executable(weir-lab ${scenarios})
target_link_libraries(weir-lab PRIVATE lab-main libweir)
