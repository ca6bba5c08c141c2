#include "cli/cli.hpp"

int main(int argc, char** argv) { return treejit::cli::run(argc, argv); }
