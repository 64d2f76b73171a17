// Other forms of a method, which give the same steps.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk {

int stages_of(const Method& method);
bool lacks_embedding(const Method& method);

/// Puts idle stages in front until there are `stages`.
void pad(Method& method, int stages);

/// Keeps ARKStep from reusing the last stage, by moving one coefficient about 3e-14, just past its
/// test for stiff accuracy. The weights, which then form the result, stay exact, but on very stiff
/// problems their sum cancels.
void forbid_reuse(Method& method);

}  // namespace ierk
