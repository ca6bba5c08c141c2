treejit_folder_library(treejit_frontend)
find_package(ICU REQUIRED COMPONENTS uc)
target_link_libraries(treejit_frontend PUBLIC treejit_ir PRIVATE ICU::uc)

foreach(dialect subscript fig jse kenpali scalariq)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${dialect})
    set_property(SOURCE lower.cpp APPEND PROPERTY COMPILE_DEFINITIONS HAS_${dialect})
  endif()
endforeach()
