// Decimal text as a double, in any locale. A number beyond the range of a double is 0 or infinite.
#pragma once

#include <algorithm>
#include <charconv>
#include <locale>
#include <sstream>
#include <string>
#include <string_view>

#include "graph/operators.hpp"

namespace nlsolver {

// For libraries without from_chars for doubles, such as libc++. A stream fails alike on a malformed number and on one
// out of range, so the form is checked first.
inline bool parse_with_stream(const char* first, const char* last, double& value) {
    std::string text(first, last);
    for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    if (text == "inf" || text == "infinity") return value = kInfinity, true;
    if (text == "nan") return value = kUndefined, true;
    const char* at = text.c_str();
    const auto skip = [&](char c) { return *at == c && (++at, true); };
    const auto skip_digits = [&] {
        const char* start = at;
        while (*at >= '0' && *at <= '9') ++at;
        return at != start;
    };
    const bool whole = skip_digits(), fraction = skip('.') && skip_digits();
    if (!whole && !fraction) return false;
    if (skip('e')) {
        if (!skip('+')) skip('-');
        if (!skip_digits()) return false;
    }
    if (at != text.c_str() + text.size()) return false;
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    if (!(stream >> value) && value > 1) value = kInfinity;
    return true;
}

// Whether all of the text, which is not empty and has no sign, is a number.
inline bool parse_unsigned(const char* first, const char* last, double& value) {
#ifdef __cpp_lib_to_chars
    const auto [stop, error] = std::from_chars(first, last, value);
    return error == std::errc::result_out_of_range ? parse_with_stream(first, last, value) : stop == last;
#else
    return parse_with_stream(first, last, value);
#endif
}

}  // namespace nlsolver
