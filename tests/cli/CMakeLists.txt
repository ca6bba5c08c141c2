# Declares a test for each test_*.py of the calling folder. They run the command as a user does.
function(treejit_add_command_tests prefix)
  file(GLOB scripts CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/test_*.py)
  foreach(script IN LISTS scripts)
    cmake_path(GET script STEM stem)
    string(REPLACE "test_" "${prefix}_" name ${stem})
    add_test(NAME ${name} COMMAND python3 -B -m unittest -v ${stem} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(
      ${name} PROPERTIES
      ENVIRONMENT "TREEJIT=$<TARGET_FILE:treejit_command>;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli:${PROJECT_SOURCE_DIR}/examples"
      SKIP_REGULAR_EXPRESSION "OK \\(skipped=")
  endforeach()
endfunction()

treejit_add_command_tests(cli)
set_tests_properties(cli_flights cli_pipe PROPERTIES LABELS long)
