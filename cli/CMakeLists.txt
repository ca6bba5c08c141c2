find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc)
find_package(simdjson REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

# All but main is a library, so that the Python package can ship the command too.
treejit_folder_library(treejit_cli EXCLUDE "/cli/main\\.cpp$")
target_link_libraries(treejit_cli PUBLIC treejit PRIVATE CLI11::CLI11 fmt::fmt ICU::uc simdjson::simdjson
                                                         Threads::Threads ZLIB::ZLIB)
# The parser runs once, and takes three times as long to compile with optimisation.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(treejit_command main.cpp)
target_link_libraries(treejit_command PRIVATE treejit_cli)
set_target_properties(treejit_command PROPERTIES OUTPUT_NAME treejit EXPORT_NAME command)
add_executable(treejit::command ALIAS treejit_command)
