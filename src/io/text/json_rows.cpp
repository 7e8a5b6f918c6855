#include "io/text/json_rows.h"

#include <algorithm>
#include <fstream>

namespace whiteout {
namespace {

class RowReader final : public nlohmann::json_sax<Json> {
 public:
  RowReader(const std::vector<std::string_view>& keys,
            const std::function<void(std::span<const JsonField>)>& use)
      : keys_(keys), use_(use), fields_(keys.size() + 1), field_(&fields_.back()) {}

  bool null() override { return true; }
  bool boolean(bool value) override { return add(value ? 1 : 0); }
  bool number_integer(number_integer_t value) override { return add(static_cast<double>(value)); }
  bool number_unsigned(number_unsigned_t value) override { return add(static_cast<double>(value)); }
  bool number_float(number_float_t value, const string_t& /*text*/) override { return add(value); }
  bool binary(binary_t& /*value*/) override { return true; }
  bool string(string_t& value) override {
    field_->text = value;
    return true;
  }
  bool start_array(std::size_t /*size*/) override { return descend() > 0; }
  bool end_array() override { return --depth_ >= 0; }
  bool start_object(std::size_t /*size*/) override { return descend() > 1; }
  bool key(string_t& name) override {
    field_ = &fields_[depth_ == 2 ? std::ranges::find(keys_, name) - keys_.begin() : keys_.size()];
    return true;
  }
  bool end_object() override {
    if (--depth_ != 1) return true;
    use_(fields_);
    for (JsonField& field : fields_) {
      field.text.clear();
      field.numbers.clear();
    }
    return true;
  }
  bool parse_error(std::size_t /*at*/, const std::string& /*token*/, const Json::exception& error) override {
    throw DataError(std::string("is cut short, or no JSON (") + error.what() + ')');
  }

 private:
  int descend() {
    if (depth_ == kDeepestJson) throw DataError("is nested too deeply");
    return ++depth_;
  }
  bool add(double value) {
    field_->numbers.push_back(value);
    return true;
  }

  const std::vector<std::string_view>& keys_;
  const std::function<void(std::span<const JsonField>)>& use_;
  std::vector<JsonField> fields_;  // the last takes what is not asked for
  JsonField* field_;
  int depth_ = 0;
};

}  // namespace

void rewrite_json_rows(const fs::path& source, std::ostream& out,
                       const std::function<void(Json&, int)>& change) {
  int place = 0;
  const auto take_row = [&](const std::string& /*table*/, Json& row) {
    if (!row.is_object()) throw DataError("is no list of rows");
    change(row, ++place);
    out << (place == 1 ? "" : ",\n") << row;
    return true;
  };
  out << '[';
  std::ifstream stream(source, std::ios::binary);
  blaming(source, [&] { parse_json(stream, take_row); });
  out << "]\n";
}

void for_each_json_row(const fs::path& file, const std::vector<std::string_view>& keys,
                       const std::function<void(std::span<const JsonField>)>& use) {
  std::ifstream stream;
  if (std::error_code absent; fs::is_regular_file(file, absent)) stream.open(file, std::ios::binary);
  if (!stream.is_open()) throw FileError(file, "is missing, or cannot be read");
  RowReader reader(keys, use);
  if (!blaming(file, [&] { return Json::sax_parse(stream, &reader); }))
    throw FileError(file, "is no list of rows");
}

}  // namespace whiteout
