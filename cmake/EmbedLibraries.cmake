# Writes OUTPUT, a C++ file that holds the text of each folder below FOLDER. Run with cmake -P.
file(GLOB libraries RELATIVE ${FOLDER} ${FOLDER}/*)
set(rows "")
foreach(library IN LISTS libraries)
  file(GLOB files RELATIVE ${FOLDER}/${library} ${FOLDER}/${library}/*.ir)
  string(APPEND rows "{\"${library}\", \"\"\n")
  foreach(file IN LISTS files)
    file(READ ${FOLDER}/${library}/${file} text)
    string(APPEND rows "R\"treejit(\nfile \"${file}\"\n${text})treejit\"\n")
  endforeach()
  string(APPEND rows "},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"ir/library_sources.hpp\"

std::span<const treejit::ir::LibrarySource> treejit::ir::library_sources() {
  static const std::initializer_list<LibrarySource> sources = {\n${rows}};
  return {sources.begin(), sources.size()};
}
")
