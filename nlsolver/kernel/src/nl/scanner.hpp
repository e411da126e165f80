// The items of a .nl file, in its text and binary encodings. Neither depends on the locale.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>

#include "graph/operators.hpp"
#include "nl/numbers.hpp"

namespace nlsolver {

// The message starts with the place in the file.
struct ReadError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

inline bool is_printable(char c) { return c >= ' ' && c <= '~'; }

// Bytes of the file, made safe for a one-line message.
inline std::string printable(std::string_view bytes, std::size_t longest = 40) {
    std::string text(bytes.substr(0, longest));
    std::replace_if(text.begin(), text.end(), [](char c) { return !is_printable(c); }, '?');
    return bytes.size() > longest ? text + "..." : text;
}

class TextScanner {
public:
    explicit TextScanner(std::string_view file)
        : begin_(file.data()),
          at_(begin_),
          end_(begin_ + file.size()),
          newline_(file.find('\n') == file.npos ? '\r' : '\n') {}

    std::size_t offset() const { return static_cast<std::size_t>(at_ - begin_); }
    std::size_t remaining() const { return static_cast<std::size_t>(end_ - at_); }

    [[noreturn]] void fail(const std::string& message) const {
        const char* place = at_ == end_ && at_ != begin_ ? at_ - 1 : at_;
        throw ReadError("line " + std::to_string(1 + std::count(begin_, place, newline_)) + ": " + message);
    }

    // A comment, or the end-of-file mark of DOS, counts as empty.
    void skip_empty_lines() {
        while (at_ != end_ && (at_line_end() || *at_ == '\x1a')) skip_line();
    }

    bool at_end() {
        skip_empty_lines();
        return at_ == end_;
    }

    bool at_digit() const { return at_ != end_ && is_digit(*at_); }

    bool at_line_end() {
        skip_blanks();
        return at_ == end_ || *at_ == newline_ || *at_ == '#';
    }

    void end_line() {
        if (at_ != end_ && *at_ == newline_) {
            ++at_;
        } else {
            if (!at_line_end()) expected("the end of the line");
            skip_line();
        }
    }

    void skip_line() {
        const void* found = at_ == end_ ? nullptr : std::memchr(at_, newline_, remaining());
        at_ = found ? static_cast<const char*>(found) + 1 : end_;
    }

    char letter() {
        if ((at_ == end_ || *at_ <= '#') && at_end()) expected("more");
        return *at_++;
    }

    std::int64_t integer() {
        skip_to_item();
        const char* p = at_;
        const bool negative = take_sign(p);
        const char* first = p;
        std::int64_t value = 0;
        for (; p != end_ && is_digit(*p) && p - first < 18; ++p) value = 10 * value + (*p - '0');
        if (p == first || !ends_item(p)) expected("an integer");
        at_ = p;
        return negative ? -value : value;
    }

    std::int64_t opcode() { return integer(); }
    double short_constant() { return real(); }
    double long_constant() { return real(); }
    double suffix_integer() { return real(); }

    double real() {
        static constexpr double powers_of_ten[] = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
        skip_to_item();
        const char* p = at_;
        const double sign = take_sign(p) ? -1 : 1;
        const char* first = p;
        // Up to 15 digits are exact as an integer, so that one division rounds correctly.
        std::int64_t mantissa = 0;
        int digits = 0, decimals = 0;
        for (; p != end_ && is_digit(*p) && digits < 15; ++p, ++digits) mantissa = 10 * mantissa + (*p - '0');
        if (p != end_ && *p == '.')
            for (++p; p != end_ && is_digit(*p) && digits < 15; ++p, ++digits, ++decimals)
                mantissa = 10 * mantissa + (*p - '0');
        if (digits == 0 || !ends_item(p)) return sign * general_real(first);
        at_ = p;
        return sign * static_cast<double>(mantissa) / powers_of_ten[decimals];
    }

    std::string_view name() {
        if (at_line_end()) expected("a name");
        const std::string_view word = item();
        at_ += word.size();
        return word;
    }

    // A string is `length:bytes`, and may hold newlines.
    std::string_view string() {
        std::size_t length = 0;
        for (; at_digit() && length <= remaining(); ++at_) length = 10 * length + (*at_ - '0');
        if (at_ == end_ || *at_ != ':' || length >= remaining()) fail("a string is malformed or cut short");
        at_ += 1 + length;
        return {at_ - length, length};
    }

private:
    static bool is_digit(char c) { return c >= '0' && c <= '9'; }
    bool is_blank(char c) const { return c == ' ' || c == '\t' || (c == '\r' && newline_ != '\r'); }
    bool ends_item(const char* p) const { return p == end_ || *p == newline_ || is_blank(*p) || *p == '#'; }

    void skip_blanks() {
        while (at_ != end_ && is_blank(*at_)) ++at_;
    }

    // An item may not be on the next line, unless this line is empty.
    void skip_to_item() {
        if (at_ != end_ && *at_ > '#') return;
        if (at_[-1] == newline_) skip_empty_lines();
        skip_blanks();
    }

    bool take_sign(const char*& p) const { return p != end_ && (*p == '-' || *p == '+') && *p++ == '-'; }

    std::string_view item() const {
        const char* p = at_;
        while (!ends_item(p)) ++p;
        return {at_, static_cast<std::size_t>(p - at_)};
    }

    [[noreturn]] void expected(const std::string& what) const {
        if (at_ == end_) fail("the file ends too early; it may be truncated");
        const std::string_view found = item();
        if (found.empty()) fail("expected " + what + ", found the end of the line");
        const bool odd = !std::all_of(found.begin(), found.end(), is_printable);
        fail("expected " + what + ", found '" + printable(found) +
             (odd ? "' (a character that is not plain ASCII)" : "'"));
    }

    double general_real(const char* first) {
        const std::string_view word = item();
        const char* last = word.data() + word.size();
        double value = 0;
        if (first == last || *first == '-' || *first == '+' || !parse_unsigned(first, last, value))
            expected(word.find(',') == word.npos ? "a number" : "a number with a decimal point, not a comma");
        at_ = last;
        return value;
    }

    const char *begin_, *at_, *end_;
    char newline_;
};

class BinaryScanner {
public:
    // `format` is b, z (2-byte opcodes) or h (also 8-byte integers).
    BinaryScanner(std::string_view file, std::size_t offset, char format, bool swapped)
        : file_(file), at_(offset), format_(format), swapped_(swapped) {}

    std::size_t remaining() const { return file_.size() - at_; }

    [[noreturn]] void fail(const std::string& message) const {
        throw ReadError("byte " + std::to_string(at_) + ": " + message);
    }

    // An editor may have added a last newline.
    bool at_end() const { return file_.find_first_not_of("\r\n", at_) == file_.npos; }
    void end_line() {}

    char letter() { return take<char>(); }
    std::int64_t integer() { return format_ == 'h' ? take<std::int64_t>() : take<std::int32_t>(); }
    std::int64_t opcode() { return format_ == 'b' ? take<std::int32_t>() : take<std::int16_t>(); }
    double short_constant() { return take<std::int16_t>(); }
    double long_constant() { return take<std::int32_t>(); }
    double suffix_integer() { return static_cast<double>(integer()); }
    double real() { return take<double>(); }
    std::string_view name() { return bytes(take<std::uint32_t>()); }
    std::string_view string() { return name(); }

private:
    std::string_view bytes(std::size_t count) {
        if (count > remaining()) fail("the file ends too early; it may be truncated");
        at_ += count;
        return {file_.data() + at_ - count, count};
    }

    template <class T>
    T take() {
        char raw[sizeof(T)];
        std::memcpy(raw, bytes(sizeof raw).data(), sizeof raw);
        if (swapped_) std::reverse(raw, raw + sizeof raw);
        T value;
        std::memcpy(&value, raw, sizeof raw);
        return value;
    }

    std::string_view file_;
    std::size_t at_;
    char format_;
    bool swapped_;
};

}  // namespace nlsolver
