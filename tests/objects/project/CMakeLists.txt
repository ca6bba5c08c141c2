# Built both with the tests and, as a C project of its own, against an installation.
if(NOT TARGET treejit::rt)
  cmake_minimum_required(VERSION 3.25)
  project(object_functions C)
  find_package(treejit REQUIRED)
endif()

add_executable(object_functions functions.c)
treejit_add_program(object_functions NAME priced PROGRAM priced.js SCHEMA schema.json
                    OPTIONS --function "pure tax(number, bool) -> number" --function "label(any) -> string")
treejit_add_program(object_functions NAME levied PROGRAM levied.js SCHEMA schema.json
                    OPTIONS --function "pure batch levy(number, bool) -> number")
treejit_add_program(object_functions NAME endless PROGRAM endless.js SCHEMA schema.json
                    OPTIONS --max-call-depth 500)
