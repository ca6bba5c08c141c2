#include "cli/cli.hpp"

#include <array>
#include <csignal>
#include <new>

#include "cli/command.hpp"
#include "cli/commands/commands.hpp"
#include "cli/diagnostics.hpp"
#include "cli/table/file_error.hpp"
#include "cli/table/output_file.hpp"

namespace treejit::cli {

int run(int argc, char** argv) {
  // A closed pipe and a file-size limit are then errors of `write`, which the output reports or forgives.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    const std::array commands{eval_command(),    run_command(),   explain_command(), compile_command(),
                              profile_command(), parse_command(), pipe_command()};
    run_command_line(argc, argv, commands);
    return 0;
  } catch (const ClosedPipe&) {
    return 0;
  } catch (const UsageError& error) {
    report_error("treejit", error.what());
    return 2;
  } catch (const ProgramError& error) {
    report(error.what());
  } catch (const FileError& error) {
    report_error(place_in_file(error.path, error.line), error.what());
  } catch (const Error& error) {
    report_error("treejit", error.diagnostic().type + ": " + error.what());
  } catch (const std::bad_alloc&) {
    report_error("treejit", "out of memory");
  } catch (const std::exception& error) {
    report_error("treejit", std::string("internal error: ") + error.what());
  }
  return 1;
}

}  // namespace treejit::cli
