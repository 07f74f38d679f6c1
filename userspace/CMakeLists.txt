# SPDX-License-Identifier: MIT
add_library(libweir STATIC
  libweir/allocate.cpp
  libweir/bundles.cpp
  libweir/controller.cpp
  libweir/demand.cpp
  libweir/edge.cpp
  libweir/edge_plan.cpp
  libweir/edit.cpp
  libweir/error.cpp
  libweir/execute.cpp
  libweir/export.cpp
  libweir/extrapolate.cpp
  libweir/fabric.cpp
  libweir/family.cpp
  libweir/feedback.cpp
  libweir/filling.cpp
  libweir/flows.cpp
  libweir/fraction.cpp
  libweir/kernel.cpp
  libweir/keys.cpp
  libweir/market.cpp
  libweir/match.cpp
  libweir/netlink.cpp
  libweir/pacing.cpp
  libweir/parse.cpp
  libweir/parse_fabric.cpp
  libweir/plan.cpp
  libweir/port_parameters.cpp
  libweir/program.cpp
  libweir/records.cpp
  libweir/resolve.cpp
  libweir/roles.cpp
  libweir/route.cpp
  libweir/routing.cpp
  libweir/state.cpp
  libweir/streams.cpp
  libweir/text.cpp
  libweir/units.cpp
  libweir/validate.cpp)
set_target_properties(libweir PROPERTIES OUTPUT_NAME weir POSITION_INDEPENDENT_CODE ON)
target_include_directories(libweir PUBLIC libweir/include PRIVATE ../kernel)
target_link_libraries(libweir PUBLIC weir-uapi fmt::fmt PkgConfig::libnl PRIVATE PkgConfig::toml)

add_library(weir-common STATIC
  common/endpoint.cpp common/front.cpp common/json.cpp common/policy_text.cpp)
target_compile_definitions(weir-common PRIVATE WEIR_VERSION="${PROJECT_VERSION}")
target_include_directories(weir-common PUBLIC .)
target_link_libraries(weir-common PUBLIC libweir nlohmann_json::nlohmann_json)

find_package(CLI11 REQUIRED)
pkg_check_modules(ncurses REQUIRED IMPORTED_TARGET ncursesw)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-pull)
add_executable(weir
  weir/activity.cpp
  weir/allocate.cpp
  weir/apply.cpp
  weir/bpf.cpp
  weir/change.cpp
  weir/check.cpp
  weir/command.cpp
  weir/doctor.cpp
  weir/doctor_feedback.cpp
  weir/doctor_install.cpp
  weir/doctor_ports.cpp
  weir/edge.cpp
  weir/entitlement.cpp
  weir/export.cpp
  weir/flows.cpp
  weir/json_allocation.cpp
  weir/json_edges.cpp
  weir/json_monitor.cpp
  weir/json_output.cpp
  weir/json_ports.cpp
  weir/json_roles.cpp
  weir/links.cpp
  weir/main.cpp
  weir/metric_families.cpp
  weir/metrics.cpp
  weir/ovs.cpp
  weir/owner.cpp
  weir/policy_file.cpp
  weir/port.cpp
  weir/reset.cpp
  weir/screen.cpp
  weir/selection.cpp
  weir/show.cpp
  weir/text_activity.cpp
  weir/text_allocation.cpp
  weir/text_diff.cpp
  weir/text_edges.cpp
  weir/text_output.cpp
  weir/text_ports.cpp
  weir/top.cpp
  weir/watch.cpp)
target_compile_definitions(weir PRIVATE WEIR_VERSION="${PROJECT_VERSION}"
  WEIR_POLICY="/etc/weir/policy.toml")
target_link_libraries(weir PRIVATE weir-common CLI11::CLI11
  PkgConfig::libbpf PkgConfig::ncurses PkgConfig::prometheus)
# These run once, and are slow to optimize. With -O0, their templates would slow the whole program.
set_source_files_properties(weir/main.cpp weir/ovs.cpp weir/doctor.cpp weir/doctor_feedback.cpp
  weir/doctor_install.cpp weir/doctor_ports.cpp PROPERTIES COMPILE_OPTIONS -O1)

add_subdirectory(weird)

add_library(q_weir MODULE tc/counters.c tc/q_weir.c tc/role.c tc/value.c)
set_target_properties(q_weir PROPERTIES
  PREFIX ""
  C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/tc)
target_compile_options(q_weir PRIVATE -Wno-unused-parameter)
target_include_directories(q_weir PRIVATE ../kernel)
target_link_libraries(q_weir PRIVATE weir-uapi)

# tc looks for plugins in one folder, whatever weir's prefix is. Its tables for netem mark it.
find_path(WEIR_TC_LIB_DIR normal.dist
  PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/tc /usr/lib64/tc /usr/lib/tc
  NO_DEFAULT_PATH
  DOC "The folder from which tc loads plugins")
if(NOT WEIR_TC_LIB_DIR)
  set(WEIR_TC_LIB_DIR /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/tc)
endif()

install(TARGETS weir RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
install(TARGETS q_weir LIBRARY DESTINATION ${WEIR_TC_LIB_DIR})
install(FILES monitoring/alerts.yml monitoring/dashboard.json wireshark/weir.lua
  DESTINATION ${CMAKE_INSTALL_DATADIR}/weir)
