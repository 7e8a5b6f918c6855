// Users' text on its way into other formats, where it must stay text.
#pragma once

#include <string>
#include <string_view>

namespace whiteout {

// For content and quoted attributes, of HTML too.
std::string xml_text(std::string_view text);

// Quoted where needed, and never taken for a formula by a spreadsheet.
std::string csv_field(std::string_view text);

std::string base64(std::string_view bytes);

}  // namespace whiteout
