// Internal: the library's messages count rows in its own order, and the header's as they were
// added. SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_MESSAGES_HPP
#define THALWEG_CPP_MESSAGES_HPP

#include <cstddef>
#include <string>

namespace thalweg::detail
{

// Replaces each number k that follows the prefix by as_added(k).
template <class Function>
void renumber(std::string &text, const std::string &prefix, const Function &as_added)
{
    for (std::size_t at = 0; (at = text.find(prefix, at)) != std::string::npos;) {
        at += prefix.size();
        if (text.find_first_of("0123456789", at) != at)
            continue;
        std::size_t digits = 0;
        const std::size_t k = std::stoul(text.substr(at), &digits);
        text.replace(at, digits, std::to_string(as_added(k)));
    }
}

} // namespace thalweg::detail

#endif
