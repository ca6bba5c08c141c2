# Lays an importable package out in the build's python/ folder. A wheel takes the component `python`.
if(NOT SKBUILD AND NOT Python_EXECUTABLE AND EXISTS ${PROJECT_SOURCE_DIR}/build/venv/bin/python3)
  set(Python_EXECUTABLE ${PROJECT_SOURCE_DIR}/build/venv/bin/python3)
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set(package ${CMAKE_CURRENT_BINARY_DIR}/treejit)
file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
nanobind_add_module(treejit_python NOMINSIZE NB_SUPPRESS_WARNINGS NB_DOMAIN treejit ${sources})
target_link_libraries(treejit_python PRIVATE treejit treejit_cli)
# Most of a file's compile time is nanobind's headers, so the files are compiled as one.
set_target_properties(treejit_python PROPERTIES UNITY_BUILD ON)
set_target_properties(treejit_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package}
                                                INSTALL_RPATH $ORIGIN)

file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/treejit treejit/*.py treejit/*.pyi
     treejit/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/treejit/${module} ${package}/${module} SYMBOLIC)
endforeach()

if(SKBUILD)
  # A wheel holds no symbolic links, so the library's one file bears its soname.
  set_target_properties(treejit PROPERTIES VERSION ${PROJECT_VERSION_MAJOR})
  install(TARGETS treejit treejit_python LIBRARY DESTINATION treejit COMPONENT python NAMELINK_SKIP)
endif()
