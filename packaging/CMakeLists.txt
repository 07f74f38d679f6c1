# SPDX-License-Identifier: MIT
# What is installed beside the programs.
set(WEIR_UNIT_DIR lib/systemd/system CACHE STRING "The folder for systemd's units")
set(top ${PROJECT_SOURCE_DIR})
set(completions ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(programs weir)
set(units weir weir-metrics)
if(TARGET weird)
  list(APPEND programs weird)
  list(APPEND units weird-agent weird-allocator)
endif()

foreach(program ${programs})
  install(FILES ${top}/Documentation/man/${program}.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
  install(FILES completion.bash DESTINATION ${completions} RENAME ${program})
endforeach()
install(FILES ${top}/Documentation/man/tc-weir.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(FILES ${top}/Documentation/man/weir.toml.5 DESTINATION ${CMAKE_INSTALL_MANDIR}/man5)
install(DIRECTORY ${top}/Documentation ${top}/examples TYPE DOC PATTERN man EXCLUDE)
install(FILES ${top}/README.md TYPE DOC)

file(READ systemd/hardening.conf hardening)
set_property(DIRECTORY PROPERTY CMAKE_CONFIGURE_DEPENDS systemd/hardening.conf)
foreach(unit ${units})
  configure_file(systemd/${unit}.service.in ${unit}.service @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${unit}.service DESTINATION ${WEIR_UNIT_DIR})
endforeach()

configure_file(weir.pc.in weir.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/weir.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(TARGETS libweir ARCHIVE)
install(DIRECTORY ${top}/userspace/libweir/include/weir ${top}/kernel/include/uapi/linux
  TYPE INCLUDE)
