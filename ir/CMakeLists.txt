treejit_folder_library(treejit_ir)

file(GLOB library_files CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/library/*/*.ir)
set(embedder ${PROJECT_SOURCE_DIR}/cmake/EmbedLibraries.cmake)
add_custom_command(
  OUTPUT library_sources.cpp
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${CMAKE_CURRENT_SOURCE_DIR}/library
          -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/library_sources.cpp -P ${embedder}
  DEPENDS ${library_files} ${embedder})
target_sources(treejit_ir PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/library_sources.cpp)
