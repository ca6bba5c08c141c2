treejit_add_tests(runtime_tests treejit_runtime)
treejit_deep_tests(runtime_tests Interpreter.RunsEachProgram:Limits.CallDepthIsExact:Memory.Deep*:Json.RoundTrips:Stack.*)
