#include "io/text/json_file.h"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "io/text/text.h"

namespace whiteout {

namespace {

// The library's own parser with a callback searches a list for each item that it adds.
class TreeBuilder final : public nlohmann::json_sax<Json> {
 public:
  explicit TreeBuilder(const TakeRow& take) : take_(take) {}

  template <typename Input>
  Json read(Input& input) && {
    Json::sax_parse(input, this, Json::input_format_t::json, /*strict=*/true, /*ignore_comments=*/true);
    return std::move(root_);
  }

  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(number_integer_t value) override { return add(value); }
  bool number_unsigned(number_unsigned_t value) override { return add(value); }
  bool number_float(number_float_t value, const string_t& /*text*/) override { return add(value); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool string(string_t& value) override { return add(value); }
  bool start_array(std::size_t /*size*/) override { return open(Json::array()); }
  bool end_array() override { return close(); }
  bool start_object(std::size_t /*size*/) override {
    constexpr std::size_t kUsualKeys = 8;  // an object copies all that it holds when it grows
    Json object = Json::object();
    object.get_ref<Json::object_t&>().reserve(kUsualKeys);
    return open(std::move(object));
  }
  bool end_object() override { return close(); }
  bool key(string_t& name) override {
    key_ = name;
    if (open_.size() == 1) table_ = name;
    return true;
  }
  bool parse_error(std::size_t /*at*/, const std::string& /*token*/, const Json::exception& error) override {
    const std::string_view cause = error.what();
    throw DataError("is not valid JSON:" + to_utf8(cause.substr(cause.find(']') + 1)));
  }

 private:
  Json& place(Json value) {
    if (open_.empty()) return root_ = std::move(value);
    Json& parent = *open_.back();
    return parent.is_array() ? parent.emplace_back(std::move(value)) : parent[key_] = std::move(value);
  }
  bool add(Json value) {
    place(std::move(value));
    return offer_last();
  }
  bool open(Json container) {
    if (std::ssize(open_) == kDeepestJson)
      throw DataError(fmt::format("is nested more than {} levels deep", kDeepestJson));
    open_.push_back(&place(std::move(container)));
    return true;
  }
  bool close() {
    open_.pop_back();
    return offer_last();
  }
  bool offer_last() {
    const bool is_row = open_.size() == (root_.is_array() ? 1 : 2) && open_.back()->is_array();
    if (take_ && is_row && take_(table_, open_.back()->back()))
      open_.back()->get_ref<Json::array_t&>().pop_back();
    return true;
  }

  const TakeRow& take_;
  Json root_;
  std::vector<Json*> open_;
  std::string key_;
  std::string table_;
};

}  // namespace

Json parse_json(std::string_view text, const TakeRow& take) { return TreeBuilder(take).read(text); }

Json parse_json(std::istream& stream, const TakeRow& take) { return TreeBuilder(take).read(stream); }

Json parse_toml(std::string_view text) {
  // toml++ recurses without limit on the parts of a dotted key, which stands on one line.
  constexpr int kMostDots = 2000;
  if (std::ranges::any_of(split(text, "\n"),
                          [](std::string_view line) { return std::ranges::count(line, '.') > kMostDots; }))
    throw DataError(fmt::format("has a line of more than {} dotted parts; break it", kMostDots));
  try {
    std::ostringstream json;
    json << toml::json_formatter(toml::parse(text));
    return parse_json(json.str());
  } catch (const toml::parse_error& error) {
    throw DataError(
        fmt::format("is not valid TOML: line {}: {}", error.source().begin.line, error.description()));
  }
}

Json read_json(const fs::path& file) {
  return blaming(file, [&] { return parse_json(read_text(file)); });
}

}  // namespace whiteout
