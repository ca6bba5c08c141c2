add_subdirectory(project)
add_test(NAME object_functions COMMAND object_functions)
# Under a sanitizer the runtime needs the C++ part of its library.
set_target_properties(object_functions PROPERTIES LINKER_LANGUAGE CXX)

function(add_object_test name class labels)
  add_test(NAME ${name} COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/objects_test.py ${class})
  set_tests_properties(${name} PROPERTIES LABELS "${labels}" ENVIRONMENT TREEJIT_BUILD=${PROJECT_BINARY_DIR}
                                          SKIP_REGULAR_EXPRESSION "OK \\(skipped=")
endfunction()

add_object_test(objects Objects external)
add_object_test(objects_emulated Emulated "external;extended")
add_object_test(perf Perf external)
add_object_test(gdb Gdb external)
