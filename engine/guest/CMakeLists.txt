# Apart from the engine, so that an object file's host can link it without LLVM.
treejit_folder_library(treejit_guest)
target_link_libraries(treejit_guest PUBLIC treejit_runtime PRIVATE treejit_frontend)
