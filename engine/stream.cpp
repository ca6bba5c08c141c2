// `Program::evaluate_stream`: an Arrow stream of results over a stream of batches.

#include "engine/stream.hpp"

#include <cerrno>

#include "engine/batch_call.hpp"
#include "engine/errors.hpp"

namespace treejit {
namespace {

using detail::Access;

/// Releases an Arrow struct, unless it has been moved out.
template <class Struct>
struct Owned : Struct {
  Owned() : Struct{} {}
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (this->release != nullptr) this->release(this);
  }
};

std::string last_error_of(ArrowArrayStream& stream) {
  const char* const message = stream.get_last_error(&stream);
  return std::string("the input stream failed: ") + (message != nullptr ? message : "it gave no reason");
}

void export_as_struct(Results results, ArrowArray& out) {
  struct Children {
    std::vector<Column> columns;
    std::vector<ArrowArray*> arrays;
    const void* validity = nullptr;
  };
  auto children = std::make_unique<Children>(Children{std::move(results.columns)});
  for (Column& column : children->columns) children->arrays.push_back(&Access::array(column));
  out = {};
  out.length = results.report.rows;
  out.n_buffers = 1;
  out.buffers = &children->validity;
  out.n_children = std::ssize(children->arrays);
  out.children = children->arrays.data();
  out.private_data = children.release();
  out.release = [](ArrowArray* array) {
    delete static_cast<Children*>(array->private_data);
    array->release = nullptr;
  };
}

class ResultStream {
 public:
  ResultStream(Program program, ArrowArrayStream& batches, const RunOptions& options, std::shared_ptr<const void> kept)
      : program_(std::move(program)), options_(options), kept_(std::move(kept)) {
    static_cast<ArrowArrayStream&>(batches_) = batches;
    batches.release = nullptr;
  }

  static ResultStream& of(ArrowArrayStream* stream) { return *static_cast<ResultStream*>(stream->private_data); }

  int get_schema(ArrowSchema& out) noexcept {
    return with_status([&] {
      program_.result_schema().export_to(out);
      return 0;
    });
  }

  int get_next(ArrowArray& out) noexcept {
    return with_status([&] {
      Owned<ArrowArray> batch;
      if (const int status = batches_.get_next(&batches_, &batch); status != 0) {
        error_ = last_error_of(batches_);
        return status;
      }
      out = {};
      if (batch.release != nullptr) export_as_struct(program_.evaluate(batch, options_), out);
      rows_before_ += out.length;
      return 0;
    });
  }

  [[nodiscard]] const char* last_error() const { return error_.empty() ? nullptr : error_.c_str(); }

 private:
  /// A failure is final, so that no consumer goes on with a batch missing.
  template <class Work>
  int with_status(const Work& work) noexcept {
    if (status_ != 0) return status_;
    try {
      try {
        status_ = work();
      } catch (const Error& error) {
        const Diagnostic& diagnostic = error.diagnostic();
        error_ = diagnostic.type + ": " + diagnostic.message;
        if (diagnostic.row) error_ += " (row " + std::to_string(rows_before_ + *diagnostic.row) + ")";
        status_ = EINVAL;
      }
    } catch (const std::bad_alloc&) {
      status_ = ENOMEM;
    } catch (...) {
      status_ = EIO;
    }
    return status_;
  }

  Program program_;
  RunOptions options_;
  std::shared_ptr<const void> kept_;
  Owned<ArrowArrayStream> batches_;
  std::int64_t rows_before_ = 0;
  int status_ = 0;
  std::string error_;
};

}  // namespace

void Program::evaluate_stream(ArrowArrayStream& batches, ArrowArrayStream& results, const RunOptions& options) const {
  detail::start_stream(*this, batches, results, options, nullptr);
}

void detail::start_stream(const Program& program, ArrowArrayStream& batches, ArrowArrayStream& results,
                          const RunOptions& options, std::shared_ptr<const void> kept) {
  Access::state(program).require_schema();
  if (options.on_error == OnError::Collect) detail::throw_usage_error("a stream cannot collect errors");
  if (batches.release == nullptr) detail::throw_usage_error("the input stream has been released");
  Owned<ArrowSchema> schema;
  if (batches.get_schema(&batches, &schema) != 0) throw Error({"SchemaError", last_error_of(batches)});
  detail::with_public_errors([&] { detail::check_schema(Access::state(program), schema); });

  results.private_data = new ResultStream(program, batches, options, std::move(kept));
  results.get_schema = [](ArrowArrayStream* stream, ArrowSchema* out) {
    return ResultStream::of(stream).get_schema(*out);
  };
  results.get_next = [](ArrowArrayStream* stream, ArrowArray* out) { return ResultStream::of(stream).get_next(*out); };
  results.get_last_error = [](ArrowArrayStream* stream) { return ResultStream::of(stream).last_error(); };
  results.release = [](ArrowArrayStream* stream) {
    delete &ResultStream::of(stream);
    stream->release = nullptr;
  };
}

}  // namespace treejit
