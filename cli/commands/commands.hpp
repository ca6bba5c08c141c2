#pragma once

#include "cli/command.hpp"

namespace treejit::cli {

CommandEntry eval_command();
CommandEntry run_command();
CommandEntry explain_command();
CommandEntry compile_command();
CommandEntry profile_command();
CommandEntry parse_command();
CommandEntry pipe_command();

}  // namespace treejit::cli
