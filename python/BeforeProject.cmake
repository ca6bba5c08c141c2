# For `pip install`: picks the compiler, and names every missing package at once.
if(NOT DEFINED ENV{CXX} AND NOT CMAKE_CXX_COMPILER)
  find_program(TREEJIT_CLANG clang-19)
  find_program(TREEJIT_CLANGXX clang++-19)
  if(TREEJIT_CLANG AND TREEJIT_CLANGXX)
    set(CMAKE_C_COMPILER ${TREEJIT_CLANG})
    set(CMAKE_CXX_COMPILER ${TREEJIT_CLANGXX})
    # The release preset's compiler is known to give no warning, and equal flags let ccache serve both builds.
    set(TREEJIT_WARNINGS_AS_ERRORS ON CACHE BOOL "")
  endif()
endif()

# Call it after `project`, which sets the search paths.
function(treejit_require_packages)
  set(headers CLI/CLI.hpp fmt/format.h unicode/uchar.h re2/re2.h simdjson.h sleef.h spdlog/spdlog.h zstd.h zlib.h
              llvm-c/Orc.h)
  set(packages libcli11-dev libfmt-dev libicu-dev libre2-dev libsimdjson-dev libsleef-dev libspdlog-dev libzstd-dev
               zlib1g-dev llvm-19-dev)
  foreach(header package IN ZIP_LISTS headers packages)
    unset(found)
    find_path(found ${header} HINTS /usr/lib/llvm-19/include ${LLVM_DIR}/../../../include NO_CACHE)
    if(NOT found)
      string(APPEND missing " ${package}")
    endif()
  endforeach()
  find_package(Python QUIET COMPONENTS Interpreter Development.Module)
  if(NOT Python_Development.Module_FOUND)
    string(APPEND missing " python3-dev")
  endif()
  if(missing)
    message(FATAL_ERROR "treejit is built from source, and some of what it needs is missing. On Debian 12:\n"
                        "  sudo apt-get install${missing}")
  endif()
endfunction()
