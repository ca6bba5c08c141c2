find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(guest)

file(GLOB sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*.cpp ${CMAKE_CURRENT_SOURCE_DIR}/c/*.cpp
                                    ${CMAKE_CURRENT_SOURCE_DIR}/profile/*.cpp)
add_library(treejit SHARED ${sources})
treejit_unite_sources(treejit)
add_library(treejit::treejit ALIAS treejit)
target_include_directories(treejit PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                          $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(treejit INTERFACE cxx_std_20)
target_link_libraries(treejit PRIVATE treejit_codegen treejit_guest treejit_frontend treejit_runtime spdlog::spdlog Threads::Threads)
set_source_files_properties(names.cpp PROPERTIES COMPILE_DEFINITIONS TREEJIT_VERSION="${PROJECT_VERSION}")

# Hosts load other LLVMs, so nothing but the public API is visible.
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(treejit PRIVATE LINKER:--version-script=${exports} LINKER:--exclude-libs,ALL
                                    LINKER:-Bsymbolic-functions)
# Result arrays and threads' stacks call back into the library, and may outlive the plug-in that loaded it.
target_link_options(treejit PRIVATE LINKER:-z,nodelete)
if(NOT TREEJIT_SANITIZE)
  target_link_options(treejit PRIVATE LINKER:--no-undefined)
endif()
set_target_properties(treejit PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                                         LINK_DEPENDS ${exports})
