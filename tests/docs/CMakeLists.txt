add_test(NAME docs COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/examples_test.py)
set_tests_properties(docs PROPERTIES LABELS external ENVIRONMENT TREEJIT_BUILD=${PROJECT_BINARY_DIR})
