# `cmake --install` and `cpack`. The CMake package and the pkg-config files find the prefix from their own place, so an
# installation may be moved.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/treejit)
set(pkgconfig_dir ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(TARGETS treejit treejit_rt EXPORT treejit)
install(DIRECTORY engine/include/treejit TYPE INCLUDE)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(treejit_command PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})
install(TARGETS treejit_command EXPORT treejit)

install(EXPORT treejit NAMESPACE treejit:: FILE treejitTargets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(treejitConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/treejitConfig.cmake cmake/TreejitPrograms.cmake ${PROJECT_BINARY_DIR}/treejitConfigVersion.cmake
        DESTINATION ${package_dir})

# Installs the pkg-config file for `name`, whose link line is `libraries`.
function(treejit_install_pkgconfig name description libraries)
  file(RELATIVE_PATH to_lib ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR})
  file(RELATIVE_PATH to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(${PROJECT_SOURCE_DIR}/cmake/package.pc.in ${PROJECT_BINARY_DIR}/${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${pkgconfig_dir})
  # pkg-config prefers this one, so PKG_CONFIG_PATH may name the build folder.
  set(to_lib lib)
  file(RELATIVE_PATH to_include ${PROJECT_BINARY_DIR} ${PROJECT_SOURCE_DIR}/engine/include)
  configure_file(${PROJECT_SOURCE_DIR}/cmake/package.pc.in ${PROJECT_BINARY_DIR}/${name}-uninstalled.pc @ONLY)
endfunction()
treejit_install_pkgconfig(treejit "${PROJECT_DESCRIPTION}" -ltreejit)
treejit_install_pkgconfig(treejit-rt "What object files from treejit need to run" "-ltreejit_rt ${runtime_link_flags}")

install(DIRECTORY docs/ TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The treejit developers")
# Not stripped: gdb finds generated code through symbols that the library does not export.
set(CPACK_STRIP_FILES OFF)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libicu-dev, libre2-dev, libsleef-dev") # To link with libtreejit_rt.a.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
include(CPack)
