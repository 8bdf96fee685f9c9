// Counts the calls of operator new.
#include <cstdlib>
#include <new>

static std::size_t count;

std::size_t allocation_count()
{
    return count;
}

void *operator new(std::size_t bytes, const std::nothrow_t &) noexcept
{
    count++;
    return std::malloc(bytes > 0 ? bytes : 1);
}

void *operator new(std::size_t bytes)
{
    if (void *memory = operator new(bytes, std::nothrow))
        return memory;
    throw std::bad_alloc();
}

void operator delete(void *memory) noexcept
{
    std::free(memory);
}

void operator delete(void *memory, std::size_t) noexcept
{
    std::free(memory);
}
