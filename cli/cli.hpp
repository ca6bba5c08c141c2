#pragma once

namespace treejit::cli {

/// Runs the `treejit` command. Returns its exit status: 0, 1 for an error in the program or data, 2 for a wrong call.
int run(int argc, char** argv);

}  // namespace treejit::cli
