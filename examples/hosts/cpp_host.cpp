// Filters a batch, computes two outputs for the rows that pass, and calls a function of the host as a unit.
//
//   c++ -std=c++20 cpp_host.cpp $(pkg-config --cflags --libs treejit)
#include <cstdint>
#include <cstdio>
#include <treejit/treejit.hpp>
#include <vector>

namespace {

double em_to_pixels(void* /*user*/, double ems) { return ems * 16; }

// The column is the host's own, so there is nothing to free.
void release(ArrowArray* array) { array->release = nullptr; }

void run() {
  const std::vector<std::int32_t> widths = {320, 768, 1280, 1920};
  const auto rows = static_cast<std::int64_t>(widths.size());
  const void* buffers[] = {nullptr, widths.data()};
  ArrowArray width{.length = rows, .n_buffers = 2, .buffers = buffers, .release = release};
  ArrowArray* columns[] = {&width};
  const ArrowArray table{
      .length = rows, .n_buffers = 1, .n_children = 1, .buffers = buffers, .children = columns, .release = release};

  const treejit::Engine engine;
  const treejit::Schema schema = treejit::Schema::from_json(R"({"width": "int32"})");
  const treejit::Options options{
      .functions = {treejit::Function::typed("em", "(number) -> number", em_to_pixels, {.pure = true})}};

  // The tree of `width >= 48em`.
  const treejit::Source is_wide(R"([">=", "width", ["em", [null, 48]]])");
  std::vector<std::uint32_t> passed(widths.size());
  passed.resize(engine.compile(is_wide, schema, options).select(table, passed.data()).rows);

  const treejit::Source outputs[] = {treejit::Source("Math.floor(width / em(20))"),
                                     treejit::Source("width > 1200 ? 'desktop' : 'tablet'")};
  treejit::Batch batch(table);
  batch.selection = passed;
  const treejit::Results results = engine.compile(outputs, schema, options).evaluate(batch);
  for (std::int64_t row = 0; row < results.report.rows; ++row) {
    std::printf("%d: %s columns, %s\n", widths[passed[row]], results.columns[0][row].json().c_str(),
                results.columns[1][row].json().c_str());
  }
}

}  // namespace

int main() {
  try {
    run();
  } catch (const treejit::Error& error) {
    std::fprintf(stderr, "%s: %s\n", error.diagnostic().type.c_str(), error.what());
    return 1;
  }
}
