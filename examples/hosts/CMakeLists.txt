# Three hosts of an installed treejit:
#   cmake -S examples/hosts -B hosts -DCMAKE_PREFIX_PATH=PREFIX && cmake --build hosts
cmake_minimum_required(VERSION 3.25)
project(treejit_hosts LANGUAGES C CXX)

find_package(treejit REQUIRED)

add_executable(c_host c_host.c)
target_link_libraries(c_host PRIVATE treejit::treejit)

add_executable(cpp_host cpp_host.cpp)
target_link_libraries(cpp_host PRIVATE treejit::treejit)

find_package(SQLite3 REQUIRED)
add_library(treejit_sqlite MODULE treejit_sqlite.c)
target_include_directories(treejit_sqlite PRIVATE ${SQLite3_INCLUDE_DIRS})
target_link_libraries(treejit_sqlite PRIVATE treejit::treejit)
set_target_properties(treejit_sqlite PROPERTIES PREFIX "")
