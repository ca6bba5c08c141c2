#include "engine/errors.hpp"
#include "engine/state.hpp"

namespace treejit {

static_assert(static_cast<int>(Form::Text) == static_cast<int>(frontend::Form::Source));

Source::Source(std::string_view text, const SourceOptions& options) {
  std::optional<frontend::Dialect> dialect;
  if (options.dialect) dialect = static_cast<frontend::Dialect>(*options.dialect);
  frontend::Program program = detail::with_public_errors([&] {
    return frontend::read_program(text, dialect, static_cast<frontend::Form>(options.form),
                                  detail::internal_limits(options.limits));
  });
  state_ = std::make_shared<const detail::SourceState>(
      detail::SourceState{std::string(text), options.name, std::move(program), std::hash<std::string_view>()(text)});
}

std::string_view Source::text() const noexcept { return state_->text; }
std::string_view Source::name() const noexcept { return state_->name; }
Dialect Source::dialect() const noexcept { return static_cast<Dialect>(state_->program.dialect); }
Form Source::form() const noexcept { return state_->program.from_source ? Form::Text : Form::Tree; }

std::string Source::tree() const {
  return detail::with_public_errors([&] { return frontend::write_tree(state_->program.tree.root()); });
}

}  // namespace treejit
