// Other forms of a method, which give the same steps.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk {

int stages_of(const Method& method);
bool lacks_embedding(const Method& method);

/// Puts idle stages in front until there are `stages`.
void pad(Method& method, int stages);

/// Moves one coefficient just past ARKODE's test for stiff accuracy, about 3e-14. The weights,
/// which then form the result, stay exact, but on very stiff problems their sum cancels.
void forbid_reuse(Method& method);

}  // namespace ierk
