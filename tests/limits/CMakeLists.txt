add_test(NAME limits_tests COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/hostile_programs.py $<TARGET_FILE:treejit_command>)
# A sanitizer needs more address space than these tests allow.
set_tests_properties(limits_tests PROPERTIES LABELS external)
