# SPDX-License-Identifier: MIT
find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

# libweir gives this only the installed headers, as it would a user's program.
add_executable(released-example released/library.cpp)
target_link_libraries(released-example PRIVATE libweir)

add_executable(weir-unit
  allocate_test.cpp
  controller_test.cpp
  demand_test.cpp
  edge_test.cpp
  edit_test.cpp
  fabric_test.cpp
  fabrics.cpp
  fair_share_test.cpp
  fake_kernel.cpp
  feedback_test.cpp
  generate.cpp
  manual_test.cpp
  plan_test.cpp
  policy_test.cpp
  reference.cpp
  released_test.cpp
  roles_test.cpp
  schema_test.cpp
  throttle_test.cpp
  units_test.cpp
  ${PROJECT_SOURCE_DIR}/userspace/tc/param.c
  ${PROJECT_SOURCE_DIR}/userspace/tc/value.c
  ${PROJECT_SOURCE_DIR}/userspace/weir/monitor/fair_share.cpp)
target_include_directories(weir-unit PRIVATE
  ${PROJECT_SOURCE_DIR}/kernel ${PROJECT_SOURCE_DIR}/userspace)
target_compile_definitions(weir-unit PRIVATE WEIR_TOP="${PROJECT_SOURCE_DIR}"
  RELEASED_EXAMPLE="$<TARGET_FILE:released-example>")
add_dependencies(weir-unit released-example)
# The frameworks' templates take far longer to optimize than the tests take to run.
target_compile_options(weir-unit PRIVATE -O0)
set_source_files_properties(fabrics.cpp reference.cpp PROPERTIES COMPILE_OPTIONS -O1)
target_link_libraries(weir-unit PRIVATE libweir GTest::gtest_main rapidcheck)
add_test(NAME unit COMMAND weir-unit)
