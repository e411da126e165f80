// Prints what the reader's fallback for from_chars makes of each word of its input.
#include <cstdio>
#include <iostream>

#include "nl/numbers.hpp"

int main() {
    for (std::string word; std::cin >> word;) {
        double value = 0;
        if (nlsolver::parse_with_stream(word.data(), word.data() + word.size(), value)) std::printf("%.17g\n", value);
        else std::puts("malformed");
    }
}
