// What bad input throws.
// SPDX-License-Identifier: BSD-3-Clause
#ifndef THALWEG_CPP_ERROR_HPP
#define THALWEG_CPP_ERROR_HPP

#include <thalweg/thalweg.h>

#include <stdexcept>
#include <string>

namespace thalweg
{

// A solve that merely fails does not throw: its result has a status.
class Error : public std::runtime_error
{
  public:
    explicit Error(const std::string &message, tw_status why = TW_BAD_INPUT)
        : std::runtime_error(message), status(why)
    {
    }

    tw_status status;
};

namespace detail
{

inline void require(bool condition, const char *message)
{
    if (!condition)
        throw Error(message);
}

// Calls a C function whose last parameter is a tw_error, and throws if it fails.
template <class Function, class... Arguments>
auto checked(Function function, Arguments... arguments)
{
    tw_error error{};
    auto returned = function(arguments..., &error);
    if (error.status != TW_OK)
        throw Error(error.message, error.status);
    return returned;
}

} // namespace detail
} // namespace thalweg

#endif
