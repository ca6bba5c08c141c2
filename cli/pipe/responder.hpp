#pragma once

#include <cstddef>
#include <string>

#include "cli/diagnostics.hpp"
#include "cli/table/json_text.hpp"
#include "treejit/treejit.hpp"

namespace treejit::cli {

/// Answers the requests of `treejit pipe`.
class Responder {
 public:
  static constexpr std::size_t kMaxRequestBytes = std::size_t{1} << 29;

  Responder(Engine engine, Options options, double timeout_seconds);

  /// A JSON object on one line, whatever the request holds.
  std::string reply(std::string& line);

 private:
  struct Request;

  Request read_request(std::string& line);
  [[nodiscard]] Source read_source(const Request& request);
  [[nodiscard]] Options read_options(const Request& request);
  std::string answer(std::string& line);
  std::string answer_rows(const Request& request, const Source& source, const Options& options);

  Engine engine_;
  Options options_;
  StderrListener listener_;
  RunOptions run_;
  JsonScanner scanner_;
};

}  // namespace treejit::cli
