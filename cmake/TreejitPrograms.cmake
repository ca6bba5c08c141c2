# treejit_add_program(<target> NAME <symbol> PROGRAM <file> SCHEMA <file> [OPTIONS <flag>...])
#
# Compiles a program when <target> is built, links the object and treejit::rt into it, and lets its sources include
# <symbol>.h. OPTIONS go to `treejit compile`.
function(treejit_add_program target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "NAME;PROGRAM;SCHEMA" "OPTIONS")
  if(NOT arg_NAME OR NOT arg_PROGRAM OR NOT arg_SCHEMA OR arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "usage: treejit_add_program(<target> NAME <symbol> PROGRAM <file> SCHEMA <file> [OPTIONS <flag>...])")
  endif()
  cmake_path(ABSOLUTE_PATH arg_PROGRAM)
  cmake_path(ABSOLUTE_PATH arg_SCHEMA)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${target}.programs)
  set(outputs ${folder}/${arg_NAME}.o ${folder}/${arg_NAME}.h)
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND ${CMAKE_COMMAND} -E make_directory ${folder}
    COMMAND treejit::command compile ${arg_PROGRAM} --schema ${arg_SCHEMA} --name ${arg_NAME}
            --output ${folder}/${arg_NAME}.o ${arg_OPTIONS}
    DEPENDS treejit::command ${arg_PROGRAM} ${arg_SCHEMA}
    COMMENT "Compiling the treejit program ${arg_NAME}"
    VERBATIM)
  target_sources(${target} PRIVATE ${outputs})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${folder}>)
  # Set as a property, since the target may use either form of target_link_libraries.
  set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES treejit::rt)
  set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_LIBRARIES $<LINK_ONLY:treejit::rt>)
endfunction()
