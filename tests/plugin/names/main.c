/* A program that leaves all calls of ARKODE to its framework. */
int run_host(int count, char** arguments);

int main(int count, char** arguments) { return run_host(count, arguments); }
