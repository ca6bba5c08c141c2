# libtreejit_rt.a: all that an object file can call, in one archive without LLVM. The frontend is there for JSE's $eval;
# a linker takes it only for a program that needs it.
add_library(treejit_rt STATIC $<TARGET_OBJECTS:treejit_ir> $<TARGET_OBJECTS:treejit_runtime>
                              $<TARGET_OBJECTS:treejit_frontend> $<TARGET_OBJECTS:treejit_guest>)
add_library(treejit::rt ALIAS treejit_rt)
set_target_properties(treejit_rt PROPERTIES EXPORT_NAME rt LINKER_LANGUAGE CXX)

# By name, so that a C project needs neither a C++ compiler nor other CMake packages.
set(runtime_libraries sleef re2 icui18n icuuc stdc++ m pthread)
target_link_libraries(treejit_rt INTERFACE ${runtime_libraries})

list(TRANSFORM runtime_libraries PREPEND -l OUTPUT_VARIABLE runtime_link_flags)
list(JOIN runtime_link_flags " " runtime_link_flags)

include(${CMAKE_CURRENT_LIST_DIR}/TreejitPrograms.cmake)
