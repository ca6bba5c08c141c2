# What `find_package(treejit)` reads.
include(${CMAKE_CURRENT_LIST_DIR}/treejitTargets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/TreejitPrograms.cmake)
