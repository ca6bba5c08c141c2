if(NOT TREEJIT_BUILD_PYTHON)
  return()
endif()

function(add_python_test name labels)
  add_test(NAME ${name} COMMAND python3 -m pytest -q ${ARGN} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS "${labels}" TIMEOUT 3600
                                          ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endfunction()

add_python_test(python_package external --ignore test_spark.py --ignore test_packaging.py)
add_python_test(python_spark "external;extended" test_spark.py)
add_python_test(python_packaging "external;extended" test_packaging.py)
