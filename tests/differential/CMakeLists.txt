find_package(rapidcheck REQUIRED)

add_executable(differential_tests comparison.cpp edge_table.cpp grammar.cpp main.cpp objects.cpp)
treejit_unite_sources(differential_tests)
target_include_directories(differential_tests PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_definitions(differential_tests PRIVATE TREEJIT_BUILD="${PROJECT_BINARY_DIR}")
target_compile_options(differential_tests PRIVATE -O0)
target_link_libraries(differential_tests PRIVATE treejit rapidcheck ${CMAKE_DL_LIBS})
# The object files that it loads call its host functions.
set_target_properties(differential_tests PROPERTIES ENABLE_EXPORTS ON)
add_dependencies(differential_tests treejit_rt)

if(TREEJIT_SANITIZE)
  set(programs_seed_objects 60 2 0)
else()
  set(programs_seed_objects 400 1 20)
endif()
add_test(NAME differential_tests COMMAND differential_tests ${programs_seed_objects}
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
