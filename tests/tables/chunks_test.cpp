// Where a file is cut into chunks must never change what is read from it.

#include <gtest/gtest.h>

#include <cstring>
#include <random>
#include <string>
#include <vector>

#include "cli/table/cell_values.hpp"
#include "cli/table/chunk_reader.hpp"
#include "cli/table/csv_records.hpp"

namespace treejit::cli {
namespace {

class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(std::string_view bytes) : rest_(bytes) {}

 private:
  std::size_t read_some(char* out, std::size_t capacity) override {
    const std::size_t count = rest_.copy(out, capacity);
    rest_.remove_prefix(count);
    return count;
  }

  std::string_view rest_;
};

std::string random_text(std::mt19937& random, const std::vector<std::string>& pieces, std::size_t most) {
  std::string text;
  for (std::size_t count = random() % most; count > 0; --count) text += pieces[random() % pieces.size()];
  return text;
}

/// Each record's line and cells, then the line of the fault if there is one.
std::string read_all(std::string_view text, std::size_t chunk_bytes) {
  ChunkReader reader(TextSource(std::make_unique<MemorySource>(text), ""), chunk_bytes);
  reader.respect_quotes(',');
  std::string seen;
  std::size_t lines = 0;
  CsvRecords csv;
  for (std::string chunk; reader.next(chunk); lines += csv.line_count()) {
    const std::optional<FileError> fault = csv.split(chunk, ',');
    for (const CsvRecord& record : csv.records()) {
      seen += "\n" + std::to_string(lines + record.line);
      for (std::size_t column = 0; column < record.width; ++column) seen.append("|").append(csv.cell(record, column));
    }
    if (fault) return seen + "\nfault " + std::to_string(lines + fault->line);
  }
  return seen;
}

TEST(Chunks, AnySizeGivesTheSameRecords) {
  const std::vector<std::string> pieces{"a",           "é", ",", ",", " ", "\n", "\r\n", "\r", "\"", ",\"x\n,\"\"\",",
                                        "\n\"\r\n\"\n"};
  std::mt19937 random(1);
  for (int round = 0; round < 2000; ++round) {
    const std::string text = random_text(random, pieces, 60);
    const std::string whole = read_all(text, 4096);
    for (const std::size_t size : {1, 2, 3, 7, 20})
      ASSERT_EQ(read_all(text, size), whole) << size << " bytes of " << text;
  }
}

TEST(Numbers, TheQuickReaderAgreesWithTheFullOne) {
  const std::vector<std::string> pieces{"0", "1", "9", "37", "500", "8641975", ".", ",", "-", "e", " "};
  std::mt19937 random(2);
  int accepted = 0;
  for (int round = 0; round < 100'000; ++round) {
    const std::string text = random_text(random, pieces, 8);
    const auto mark = static_cast<DecimalMark>(round % 4);
    double quick = 0;
    if (!read_plain_number(text, mark, quick)) continue;
    ++accepted;
    const NumberReading full = read_number(text, mark);
    ASSERT_EQ(full.form, NumberForm::Plain) << text;
    ASSERT_EQ(std::memcmp(&quick, &full.value, sizeof quick), 0) << text;
  }
  EXPECT_GT(accepted, 10'000);
}

}  // namespace
}  // namespace treejit::cli
