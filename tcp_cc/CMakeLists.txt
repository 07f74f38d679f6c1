# SPDX-License-Identifier: MIT
# The BPF form. Kbuild builds the module.
find_program(WEIR_CLANG clang DOC "The compiler for BPF")
if(NOT WEIR_CLANG)
  message(STATUS "There is no clang, so wvcc.bpf.o is left out")
  return()
endif()

set(object ${PROJECT_BINARY_DIR}/lib/wvcc.bpf.o)
# libbpf needs the types that -g records.
add_custom_command(OUTPUT ${object}
  COMMAND ${WEIR_CLANG} -target bpf -mcpu=v3 -O2 -g -ffreestanding
          -Wall $<$<BOOL:${WEIR_WERROR}>:-Werror>
          -I${PROJECT_SOURCE_DIR}/kernel -I${PROJECT_SOURCE_DIR}/kernel/include/uapi
          -idirafter /usr/include/${CMAKE_LIBRARY_ARCHITECTURE}
          -MD -MF ${CMAKE_CURRENT_BINARY_DIR}/wvcc.bpf.d
          -c ${CMAKE_CURRENT_SOURCE_DIR}/wvcc.bpf.c -o ${object}
  DEPENDS wvcc.bpf.c
  DEPFILE ${CMAKE_CURRENT_BINARY_DIR}/wvcc.bpf.d
  COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(wvcc-bpf ALL DEPENDS ${object})
add_dependencies(weir wvcc-bpf)

install(FILES ${object} DESTINATION lib/weir)
