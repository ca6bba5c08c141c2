treejit_add_tests(profile_tests treejit_test_support)
treejit_add_command_tests(profile)
# Under a sanitizer, taking a sample is slower than the timer that asks for them.
set_tests_properties(profile_tests profile_profile PROPERTIES LABELS long)
