treejit_folder_library(treejit_frontend)
find_package(ICU REQUIRED COMPONENTS uc)
target_link_libraries(treejit_frontend PUBLIC treejit_ir PRIVATE ICU::uc)
