// Compiling ahead of time, for hosts that run programs without treejit's engine. docs/object-files.md has the rest.
#pragma once

#include <string>
#include <vector>

#include "treejit/treejit.hpp"

namespace treejit {

/// A function that an object file's host defines, under the symbol that the header declares.
struct ExternalFunction {
  std::string name;
  std::string signature;  ///< As for a `Function`. One of only numbers and bools is called directly, as plain C.
  bool pure = false;
  bool has_batch = false;  ///< The host also defines a form that takes arrays.
};

struct ObjectOptions {
  std::string name;    ///< Of the one-row function. The batch function adds `_batch`.
  std::string target;  ///< `x86_64-linux-gnu` or `aarch64-linux-gnu`. Empty for this machine's.
  std::string cpu;     ///< `avx512`, `avx2` or `sse2`. Empty for all three, of which the object picks one when it runs.
  std::vector<ExternalFunction> externals;
};

struct ObjectFile {
  std::string object;             ///< Position-independent ELF.
  std::string header;             ///< C99, which states how to call and link it.
  Tier tier = Tier::Interpreter;  ///< What a batch runs in.
};

/// Equal arguments give equal bytes. Thread-safe. `options` can have no functions and no tracing.
TREEJIT_API ObjectFile compile_object(const Source& source, const Schema& schema, const ObjectOptions& object,
                                      const Options& options = {});

}  // namespace treejit
