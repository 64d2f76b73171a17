/* Preloaded, this makes the SUNDIALS that is running claim to be release 7.99. */
int SUNDIALSGetVersionNumber(int* major, int* minor, int* patch, char* label, int length) {
  *major = 7;
  *minor = 99;
  *patch = 0;
  if (length > 0) label[0] = '\0';
  return 0;
}
