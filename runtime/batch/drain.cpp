#include "runtime/batch/drain.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace treejit::runtime::batch {
namespace {

using arrow::TypeId;
using ir::Kind;

constexpr Kind kKindsWithBitmaps[] = {Kind::Undefined, Kind::Bool, Kind::Number, Kind::String};

constexpr std::size_t index_of(Kind kind) { return static_cast<std::size_t>(kind); }

/// The rows of one kind, among 64.
std::uint64_t rows_of_kind(ir::Kinds kinds, const KernelOutput& out, Kind kind, std::int64_t word) {
  if ((kinds & ir::bit(kind)) == 0) return 0;
  return kinds == ir::bit(kind) ? ~std::uint64_t{0} : arrow::get_word(out.kinds[index_of(kind)], word);
}

/// Stores a word of a block's bitmap; of a padded block's, only the bytes that hold rows.
void store_word(void* bitmap, const Block& block, std::int64_t word, std::uint64_t bits) {
  std::uint8_t* const bytes = static_cast<std::uint8_t*>(bitmap) + block.begin / 8;
  if (!block.is_padded()) return arrow::set_word(bytes, word, bits);
  bits &= arrow::low_bits(block.count);
  std::memcpy(bytes, &bits, arrow::bitmap_bytes(block.count));
}

std::string_view chosen_string(std::int32_t index, std::int64_t position, const ChoiceContext& context) {
  const StringChoice& choice = context.code.choices[index];
  if (choice.input < 0) return choice.text;
  const KernelColumn& column = context.columns[choice.input];
  if (context.code.inputs[choice.input].shape.storage == Storage::Strings) {
    return static_cast<const Value*>(column.values)[position].as_string();
  }
  const std::int32_t* const offsets = static_cast<const std::int32_t*>(column.values) + position;
  return {column.characters + offsets[0], static_cast<std::size_t>(offsets[1] - offsets[0])};
}

}  // namespace

/// Copied whole, which is one store where a call of `memcpy` would be many.
struct Drain::ShortString {
  char characters[31];
  std::uint8_t size;
};

void Drain::prepare(const Code& code, ir::Type type, const Writer& writer, std::int64_t most_rows, Scratch& scratch) {
  const Destination& to = writer.to;
  writer_ = &writer;
  kinds_ = type.kinds;
  wanted_ = to.id == TypeId::Bool ? Kind::Bool : arrow::is_string(to.id) ? Kind::String : Kind::Number;
  const auto is_text = [](const StringChoice& choice) { return !has_lone_surrogate(choice.text); };
  if (!type.may_be(ir::bit(wanted_)) || to.json) {
    mode_ = Mode::Convert;
  } else if (wanted_ != Kind::String) {
    mode_ = Mode::Direct;
  } else if (std::all_of(code.choices.begin(), code.choices.end(), is_text)) {
    mode_ = Mode::Strings;
  }

  const auto rows = static_cast<std::size_t>(most_rows);
  if (type.may_be(ir::kNumber)) {
    const bool only_for_tail = to.id == TypeId::Float64;
    staged_.numbers = scratch.allocate<double>(only_for_tail ? kKernelRowMultiple : rows);
  }
  if (type.may_be(ir::kBool)) staged_.booleans = scratch.allocate<std::uint8_t>(rows / 8);
  if (type.may_be(ir::kString)) staged_.choices = scratch.allocate<std::int32_t>(rows);
  for (const Kind kind : kKindsWithBitmaps) {
    if (type.may_be(ir::bit(kind)) && kinds_ != ir::bit(kind)) {
      staged_.kinds[index_of(kind)] = scratch.allocate<std::uint8_t>(rows / 8);
    }
  }

  const auto is_short = [](const StringChoice& choice) {
    return choice.input < 0 && choice.text.size() < sizeof(ShortString);
  };
  if (mode_ == Mode::Strings && std::all_of(code.choices.begin(), code.choices.end(), is_short)) {
    auto* const strings = scratch.allocate<ShortString>(code.choices.size() + 1);
    short_strings_ = strings;
    strings[code.choices.size()] = {};
    std::transform(code.choices.begin(), code.choices.end(), strings, [](const StringChoice& choice) {
      ShortString string{};
      string.size = static_cast<std::uint8_t>(choice.text.copy(string.characters, sizeof string.characters));
      return string;
    });
  }
}

void Drain::bind(const Block& block, KernelOutput& out) const {
  out = staged_;
  if (mode_ != Mode::Direct || block.is_padded()) return;
  const Destination& to = writer_->to;
  if (to.id == TypeId::Float64) {
    out.numbers = static_cast<double*>(to.values) + block.begin;
  } else if (to.id == TypeId::Bool) {
    out.booleans = static_cast<std::uint8_t*>(to.values) + block.begin / 8;
  }
  if (to.validity != nullptr && kinds_ != ir::bit(wanted_))
    out.kinds[index_of(wanted_)] = to.validity + block.begin / 8;
}

void Drain::settle(const Block& block, const KernelOutput& out, RowSet& replay) const {
  const Destination& to = writer_->to;
  if (mode_ == Mode::Convert) return writer_->begin_run(block.begin, block.begin + block.count);
  if (wanted_ == Kind::Number && out.numbers == staged_.numbers) settle_numbers(block, out, replay);
  if (block.is_padded()) {
    if (wanted_ == Kind::Bool) store_word(to.values, block, 0, arrow::get_word(out.booleans, 0));
  } else if (kinds_ == ir::bit(wanted_)) {
    if (to.validity != nullptr) std::memset(to.validity + block.begin / 8, 0xFF, arrow::bitmap_bytes(block.count));
    return;
  } else if (mode_ == Mode::Direct && to.validity != nullptr &&
             (kinds_ & ~(ir::bit(wanted_) | ir::kNull | ir::kUndefined)) == 0) {
    return;
  }
  settle_kinds(block, out, replay);
}

void Drain::settle_numbers(const Block& block, const KernelOutput& out, RowSet& replay) const {
  for (std::int64_t done = 0; done < block.count; done += 64) {
    const std::span numbers(out.numbers + done,
                            static_cast<std::size_t>(std::min<std::int64_t>(64, block.count - done)));
    const std::uint64_t misfits = store_numbers(writer_->to, block.begin + done, numbers);
    replay.add_word(done / 64, misfits & rows_of_kind(kinds_, out, Kind::Number, done / 64));
  }
}

void Drain::settle_kinds(const Block& block, const KernelOutput& out, RowSet& replay) const {
  const Destination& to = writer_->to;
  const bool takes_null = to.validity != nullptr || to.filter;
  for (std::int64_t word = 0; word < arrow::bitmap_words(block.count); ++word) {
    const std::uint64_t valid = rows_of_kind(kinds_, out, wanted_, word);
    std::uint64_t present = takes_null ? 0 : ~std::uint64_t{0};
    for (const Kind kind : {Kind::Bool, Kind::Number, Kind::String}) present |= rows_of_kind(kinds_, out, kind, word);
    replay.add_word(word, present & ~valid);
    if (to.validity != nullptr) store_word(to.validity, block, word, valid);
    if (to.filter) store_word(to.values, block, word, valid & arrow::get_word(out.booleans, word));
  }
}

void Drain::put_nulls(const Block& block, const RowSet& rows) const {
  const std::uint8_t* const nulls = rows.bitmap();
  const auto clear = [nulls, first = block.begin / 8, count = arrow::bitmap_bytes(block.count)](void* bitmap) {
    std::uint8_t* const bytes = static_cast<std::uint8_t*>(bitmap) + first;
    std::transform(bytes, bytes + count, nulls, bytes, [](unsigned kept, unsigned null) { return kept & ~null; });
  };
  if (writer_->to.validity != nullptr) clear(writer_->to.validity);
  if (wanted_ == Kind::Bool) clear(writer_->to.values);
}

void Drain::put_strings(const Block& block, std::int64_t from, std::int64_t to, const ChoiceContext& context) const {
  const std::uint8_t* const strings = staged_.kinds[index_of(Kind::String)];
  const std::int32_t* const choices = staged_.choices;
  if (short_strings_ == nullptr || writer_->to.id != TypeId::Utf8) {
    for (std::int64_t position = from; position < to; ++position) {
      const bool is_string = strings == nullptr || arrow::get_bit(strings, position);
      writer_->put_text(block.begin + position, is_string ? chosen_string(choices[position], position, context) : "");
    }
    return;
  }
  Text& text = *writer_->text;
  text.room(static_cast<std::size_t>(to - from) * sizeof(ShortString));
  char* const characters = text.bytes.data();
  std::uint32_t* const ends = static_cast<std::uint32_t*>(writer_->to.values) + block.begin + 1;
  const ShortString* const table = short_strings_;
  const auto empty = static_cast<std::int32_t>(context.code.choices.size());
  std::size_t size = text.size;
  for (std::int64_t position = from; position < to; ++position) {
    const std::int32_t choice = choices[position];
    const ShortString& string = table[strings == nullptr || arrow::get_bit(strings, position) ? choice : empty];
    std::memcpy(characters + size, &string, sizeof string);
    size += string.size;
    ends[position] = static_cast<std::uint32_t>(size);
  }
  text.size = size;
}

Value Drain::value_at(std::int64_t position, const ChoiceContext& context) const {
  const auto is = [&](Kind kind) {
    return ((rows_of_kind(kinds_, staged_, kind, position / 64) >> (position % 64)) & 1) != 0;
  };
  if (is(Kind::Number)) return Value::number(staged_.numbers[position]);
  if (is(Kind::Bool)) return Value::boolean(arrow::get_bit(staged_.booleans, position));
  if (is(Kind::String)) return Value::borrowed_string(chosen_string(staged_.choices[position], position, context));
  return is(Kind::Undefined) ? Value() : Value::null();
}

}  // namespace treejit::runtime::batch
