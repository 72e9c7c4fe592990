/* The wsapi calls that hwconf makes, with their C signatures. Each change of state goes to wsapi.log.
   WSAPI_OPEN, WSAPI_LOAD and WSAPI_READ_SNO give those calls' results, and WSAPI_SERIAL the unit's own serial. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char profile[500000];

static int note(const char *call, const char *detail) {
    FILE *log = fopen("wsapi.log", "a");
    fprintf(log, "%s%.7s\n", call, detail);
    return fclose(log);
}

static int result(const char *variable) { return getenv(variable) ? atoi(getenv(variable)) : 0; }

int ws_create_waveshaper(char *name, const char *config) { return strstr(config, ".wsconfig") ? note("create", "") : -1; }
int ws_open_waveshaper(const char *name) { return note("open", "") + result("WSAPI_OPEN"); }
int ws_delete_waveshaper(const char *name) { return note("delete", ""); }
int ws_get_portcount(const char *name, int *count) { *count = 4; return 0; }
int ws_get_sno(const char *name, char *buffer, int size) { snprintf(buffer, size, "SN000001"); return 0; }

#ifndef NO_READ_SNO
int ws_read_sno(const char *name, char *buffer, int size) {
    snprintf(buffer, size, "%s", getenv("WSAPI_SERIAL") ? getenv("WSAPI_SERIAL") : "WS000001");
    return result("WSAPI_READ_SNO");
}
#endif

int ws_get_frequencyrange(const char *name, float *start, float *stop) {
    *start = 191.15f;
    *stop = 196.275f;
    return 0;
}

int ws_load_profile(const char *name, const char *text) {
    snprintf(profile, sizeof profile, "%s", text);
    return note("load:", text) + result("WSAPI_LOAD");
}

int ws_get_profile(const char *name, char *buffer, int *size) {
    *size = snprintf(buffer, *size, "%s", profile);
    return 0;
}
