# libtreejit_rt.a: all that an object file can call, in one archive without LLVM. The frontend is there for JSE's $eval;
# a linker takes it only for a program that needs it.
add_library(treejit_rt STATIC $<TARGET_OBJECTS:treejit_ir> $<TARGET_OBJECTS:treejit_runtime>
                              $<TARGET_OBJECTS:treejit_frontend> $<TARGET_OBJECTS:treejit_guest>)
add_library(treejit::rt ALIAS treejit_rt)
set_target_properties(treejit_rt PROPERTIES EXPORT_NAME rt LINKER_LANGUAGE CXX)

target_link_libraries(treejit_rt INTERFACE ${runtime_libraries})

include(${CMAKE_CURRENT_LIST_DIR}/TreejitPrograms.cmake)
