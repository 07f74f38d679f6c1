# SPDX-License-Identifier: MIT
# libweir/include holds the installed headers. libweir/internal is shared with weir and weird, which
# include nothing else of libweir.
add_library(libweir STATIC
  libweir/allocate/allocate.cpp
  libweir/allocate/controller.cpp
  libweir/allocate/convergence.cpp
  libweir/allocate/demand.cpp
  libweir/allocate/link_groups.cpp
  libweir/allocate/service_shares.cpp
  libweir/allocate/water_filling.cpp
  libweir/base/error.cpp
  libweir/base/units.cpp
  libweir/internal/schema.cpp
  libweir/internal/system.cpp
  libweir/netlink/attributes.cpp
  libweir/netlink/family.cpp
  libweir/netlink/kernel.cpp
  libweir/netlink/netlink.cpp
  libweir/netlink/rtnetlink.cpp
  libweir/netlink/streams.cpp
  libweir/netlink/traffic.cpp
  libweir/plan/execute.cpp
  libweir/plan/plan.cpp
  libweir/plan/resolve.cpp
  libweir/policy/edge.cpp
  libweir/policy/edit.cpp
  libweir/policy/export.cpp
  libweir/policy/fabric_index.cpp
  libweir/policy/feedback.cpp
  libweir/policy/match.cpp
  libweir/policy/owner.cpp
  libweir/policy/parse.cpp
  libweir/policy/parse_fabric.cpp
  libweir/policy/pattern.cpp
  libweir/policy/port_parameters.cpp
  libweir/policy/roles.cpp
  libweir/policy/routing.cpp
  libweir/policy/state.cpp
  libweir/policy/text.cpp
  libweir/policy/validate.cpp)
set_target_properties(libweir PROPERTIES OUTPUT_NAME weir POSITION_INDEPENDENT_CODE ON)
target_include_directories(libweir PUBLIC libweir/include PRIVATE . ../kernel)
target_link_libraries(libweir PUBLIC weir-uapi fmt::fmt PkgConfig::libnl PRIVATE PkgConfig::toml)

add_library(weir-common STATIC
  common/endpoint.cpp common/json.cpp common/policy_text.cpp common/program.cpp)
target_compile_definitions(weir-common PRIVATE WEIR_VERSION="${PROJECT_VERSION}")
target_include_directories(weir-common PUBLIC . ../kernel)
target_link_libraries(weir-common PUBLIC libweir nlohmann_json::nlohmann_json)

find_package(CLI11 REQUIRED)
pkg_check_modules(ncurses REQUIRED IMPORTED_TARGET ncursesw)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-pull)
add_executable(weir
  weir/main.cpp
  weir/commands/allocate.cpp
  weir/commands/apply.cpp
  weir/commands/bpf.cpp
  weir/commands/change.cpp
  weir/commands/check.cpp
  weir/commands/command.cpp
  weir/commands/doctor.cpp
  weir/commands/edge.cpp
  weir/commands/export.cpp
  weir/commands/flows.cpp
  weir/commands/help.cpp
  weir/commands/metrics.cpp
  weir/commands/owner.cpp
  weir/commands/port.cpp
  weir/commands/reset.cpp
  weir/commands/show.cpp
  weir/commands/top.cpp
  weir/commands/watch.cpp
  weir/doctor/checks.cpp
  weir/doctor/feedback.cpp
  weir/doctor/install.cpp
  weir/doctor/links.cpp
  weir/doctor/ovs.cpp
  weir/doctor/policy.cpp
  weir/doctor/ports.cpp
  weir/monitor/activity.cpp
  weir/monitor/fair_share.cpp
  weir/monitor/metrics.cpp
  weir/monitor/screen.cpp
  weir/monitor/top_json.cpp
  weir/monitor/top_table.cpp
  weir/output/json_allocation.cpp
  weir/output/json_edges.cpp
  weir/output/json_output.cpp
  weir/output/json_parameters.cpp
  weir/output/json_ports.cpp
  weir/output/text_allocation.cpp
  weir/output/text_diff.cpp
  weir/output/text_edges.cpp
  weir/output/text_output.cpp
  weir/output/text_ports.cpp)
target_compile_definitions(weir PRIVATE WEIR_VERSION="${PROJECT_VERSION}"
  WEIR_POLICY="/etc/weir/policy.toml")
target_link_libraries(weir PRIVATE weir-common CLI11::CLI11
  PkgConfig::libbpf PkgConfig::ncurses PkgConfig::prometheus)
# These files run once and are slow to optimize. They do not get -O0, because the linker could then
# pick their unoptimized copies of templates for the whole program.
set_source_files_properties(weir/main.cpp weir/doctor/checks.cpp weir/doctor/feedback.cpp
  weir/doctor/install.cpp weir/doctor/ovs.cpp weir/doctor/policy.cpp weir/doctor/ports.cpp
  PROPERTIES COMPILE_OPTIONS -O1)

add_subdirectory(weird)

add_library(q_weir MODULE tc/counters.c tc/param.c tc/q_weir.c tc/role.c tc/value.c)
set_target_properties(q_weir PROPERTIES
  PREFIX ""
  C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/tc)
target_compile_options(q_weir PRIVATE -Wno-unused-parameter)
target_include_directories(q_weir PRIVATE ../kernel)
target_link_libraries(q_weir PRIVATE weir-uapi)

# tc looks for plugins in one fixed folder, whatever weir's prefix is. netem's distribution tables
# are in the same folder, so they identify it.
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
