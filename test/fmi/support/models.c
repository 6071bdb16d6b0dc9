// The test FMUs: a few small models behind both interfaces of FMI 2, or of FMI 3 if compiled with -DFMI3.
// The token of the description picks the model. fmus.ts names the variables, by their value references.
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OK = 0, DISCARD = 2, ERROR = 3 };
enum Kind { BODY, TRAILER, PULSES, BALL, COUNTER, GAIN, KINDS };
static const char *TOKENS[] = {"body", "trailer", "pulses", "ball", "counter", "gain"};
enum Reference { X, V, U, U2, Y, K, QUIRK, COUNT, ARRAY, REFERENCES = ARRAY + 3 };
enum Quirk {
  NONE, FORGETS_STATE, HOLDS_ADDRESS, CRASHES, HANGS, FAILS, STEPS_COARSELY, IS_RANDOM, TERMINATES, EXITS, DISCARDS_TRIALS
};

typedef struct {
  enum Kind kind;
  double time, reached, r[REFERENCES];
  int process;
} State;

typedef struct {
  State s;
  void *environment;
  void (*log)();
} Model;

static int stateCount(const State *s) { return s->kind <= BALL ? 2 : 0; }

static double pulse(const State *s, double at) { return exp(-pow((s->time - at) / 2e-4, 2)); }

static double output(const State *s) {
  const double *r = s->r;
  if (s->kind == PULSES) return pulse(s, 0.7713);
  if (s->kind == TRAILER) return 2 * (r[U] - r[X]) + 0.2 * (r[U2] - r[V]);
  return r[K] * r[U] + r[U2];
}

static void derivatives(const State *s, double *d) {
  const double *r = s->r;
  d[X] = r[V];
  d[V] = s->kind == BALL ? -9.81 : s->kind == BODY ? -r[K] * r[X] - (0.1 + r[U2]) * r[V] - r[U] : (output(s) - r[K] * r[X]) / 2;
  if (s->kind == PULSES) d[V] = 1e4 * pulse(s, 1.2347);
}

static double nextTick(const State *s) { return 0.25 * (s->r[COUNT] + 1); }

static void handleEvents(State *s) {
  if (s->kind == BALL && s->r[X] <= 0 && s->r[V] < 0) s->r[X] = 1e-300, s->r[V] *= -0.8;
  if (s->kind == COUNTER && s->time >= nextTick(s) - 1e-12) s->r[COUNT]++;
}

static int misbehave(Model *m) {
  if (m->s.time <= 0.5) return OK;
  switch ((int)m->s.r[QUIRK]) {
  case CRASHES: fputs("the gearbox is in pieces\n", stderr), abort();
  case EXITS: exit(3);
  case HANGS: for (;;) sleep(1);
  case FAILS:
#ifdef FMI3
    m->log(m->environment, ERROR, "error", "the spring broke");
#else
    m->log(m->environment, "model", ERROR, "error", "%s", "the spring broke");
#endif
    return ERROR;
  }
  return OK;
}

static void rungeKutta(State *s, double h) {
  State trial = *s;
  double d[2], sum[2] = {0, 0};
  for (int stage = 0; stage < 4; stage++) {
    derivatives(&trial, d);
    for (int i = 0; i < 2; i++) {
      sum[i] += d[i] * (stage % 3 ? 2 : 1);
      trial.r[i] = s->r[i] + d[i] * (stage < 2 ? h / 2 : h);
    }
  }
  for (int i = 0; i < 2; i++) s->r[i] += h * sum[i] / 6;
}

static int doStep(Model *m, double time, double step, bool noRollback) {
  State *s = &m->s;
  puts("noise on standard output");
  if (fabs(time - s->time) > 1e-9 && s->r[QUIRK] != FORGETS_STATE) return ERROR;
  s->time = time + step;
  if (s->r[QUIRK] == DISCARDS_TRIALS && !noRollback) return OK;
  if (s->r[QUIRK] == STEPS_COARSELY) {
    for (; s->reached + 0.01 <= s->time + 1e-9; s->reached += 0.01) rungeKutta(s, 0.01);
  } else if (stateCount(s) > 0) {
    for (int n = ceil(step / 0.005), k = 0; k < n; k++) rungeKutta(s, step / n);
  }
  if (s->r[QUIRK] == IS_RANDOM) s->r[V] += 1e-9 * step * rand() / RAND_MAX;
  handleEvents(s);
  return misbehave(m);
}

static bool terminates(const Model *m) { return m->s.r[QUIRK] == TERMINATES && m->s.time >= 0.5 - 1e-9; }

static Model *create(const char *token, void *environment, void (*log)()) {
  for (int kind = 0; kind < KINDS; kind++) {
    if (strcmp(token, TOKENS[kind])) continue;
    Model *m = calloc(1, sizeof(Model));
    *m = (Model){{kind, 0, 0, {[X] = kind != TRAILER, [K] = 4}, getpid()}, environment, log};
    return m;
  }
  return NULL;
}

static int width(unsigned reference) { return reference == ARRAY ? 3 : 1; }

#define GET(m, references, n, values)                                                                                  \
  for (size_t k = 0, at = 0; k < n; k++)                                                                               \
    for (int e = 0; e < width(references[k]); e++)                                                                     \
      values[at++] = references[k] == Y ? output(&m->s) + m->s.r[ARRAY] + 10 * m->s.r[ARRAY + 2] : m->s.r[references[k] + e]; \
  return OK
#define SET(m, references, n, values)                                                                                  \
  for (size_t k = 0, at = 0; k < n; k++)                                                                               \
    for (int e = 0; e < width(references[k]); e++) m->s.r[references[k] + e] = values[at++];                           \
  return OK

#ifdef FMI3
#define F(name) fmi3##name
#define STATE(verb, rest) fmi3##verb##FMUState##rest
#define DESERIALIZE fmi3DeserializeFMUState
typedef bool Flag;

void *fmi3InstantiateModelExchange(char *name, char *token, char *path, bool visible, bool logs, void *environment, void (*log)()) {
  return create(token, environment, log);
}
void *fmi3InstantiateCoSimulation(char *name, char *token, char *path, bool visible, bool logs, bool events, bool early,
                                  void *required, size_t count, void *environment, void (*log)(), void *update) {
  return create(token, environment, log);
}
int fmi3EnterInitializationMode(Model *m, bool hasTolerance, double tolerance, double start, bool hasStop, double stop) {
  return m->s.time = start, OK;
}
int fmi3GetFloat64(Model *m, unsigned *references, size_t n, double *values, size_t count) { GET(m, references, n, values); }
int fmi3SetFloat64(Model *m, unsigned *references, size_t n, double *values, size_t count) { SET(m, references, n, values); }
int fmi3GetInt32(Model *m, unsigned *references, size_t n, int32_t *values, size_t count) { GET(m, references, n, values); }
int fmi3SetInt32(Model *m, unsigned *references, size_t n, int32_t *values, size_t count) { SET(m, references, n, values); }
int fmi3DoStep(Model *m, double time, double step, bool noRollback, bool *event, bool *terminate, bool *early, double *reached) {
  int status = doStep(m, time, step, noRollback);
  *event = *early = false, *terminate = terminates(m), *reached = m->s.time;
  return status;
}
int fmi3GetNumberOfContinuousStates(Model *m, size_t *n) { return *n = stateCount(&m->s), OK; }
int fmi3GetNumberOfEventIndicators(Model *m, size_t *n) { return *n = m->s.kind == BALL, OK; }
int fmi3GetContinuousStateDerivatives(Model *m, double *d, size_t n) { return derivatives(&m->s, d), misbehave(m); }
int fmi3UpdateDiscreteStates(Model *m, bool *again, bool *terminate, bool *nominals, bool *values, bool *hasNext, double *next) {
  handleEvents(&m->s);
  *again = *terminate = *nominals = false, *values = true, *hasNext = m->s.kind == COUNTER, *next = nextTick(&m->s);
  return OK;
}
#else
#define F(name) fmi2##name
#define STATE(verb, rest) fmi2##verb##FMUstate##rest
#define DESERIALIZE fmi2DeSerializeFMUstate
typedef int Flag;
typedef struct { void (*log)(); void *(*allocate)(size_t, size_t); void (*release)(void *); void *finished, *environment; } Callbacks;
typedef struct { int again, terminate, nominals, values, hasNext; double next; } EventInfo;

void *fmi2Instantiate(char *name, int type, char *token, char *resources, const Callbacks *callbacks, int visible, int logs) {
  callbacks->release(callbacks->allocate(1, 8));
  return create(token, callbacks->environment, callbacks->log);
}
int fmi2SetupExperiment(Model *m, int hasTolerance, double tolerance, double start, int hasStop, double stop) {
  return m->s.time = start, OK;
}
int fmi2EnterInitializationMode(Model *m) { return OK; }
int fmi2GetReal(Model *m, unsigned *references, size_t n, double *values) { GET(m, references, n, values); }
int fmi2SetReal(Model *m, unsigned *references, size_t n, double *values) { SET(m, references, n, values); }
int fmi2GetInteger(Model *m, unsigned *references, size_t n, int *values) { GET(m, references, n, values); }
int fmi2SetInteger(Model *m, unsigned *references, size_t n, int *values) { SET(m, references, n, values); }
int fmi2DoStep(Model *m, double time, double step, int noRollback) {
  int status = doStep(m, time, step, noRollback);
  return terminates(m) ? DISCARD : status;
}
int fmi2GetBooleanStatus(Model *m, int kind, int *value) { return *value = kind == 3 && terminates(m), OK; }
int fmi2GetDerivatives(Model *m, double *d, size_t n) { return derivatives(&m->s, d), misbehave(m); }
int fmi2NewDiscreteStates(Model *m, EventInfo *info) {
  handleEvents(&m->s);
  return *info = (EventInfo){0, 0, 0, 1, m->s.kind == COUNTER, nextTick(&m->s)}, OK;
}
#endif

void F(FreeInstance)(Model *m) { free(m); }
int F(ExitInitializationMode)(Model *m) { return OK; }
int F(Terminate)(Model *m) { return OK; }
int F(EnterEventMode)(Model *m) { return OK; }
int F(EnterContinuousTimeMode)(Model *m) { return OK; }
int F(SetTime)(Model *m, double time) { return m->s.time = time, OK; }
int F(GetContinuousStates)(Model *m, double *x, size_t n) { return memcpy(x, m->s.r, n * sizeof(double)), OK; }
int F(SetContinuousStates)(Model *m, double *x, size_t n) { return memcpy(m->s.r, x, n * sizeof(double)), OK; }
int F(GetNominalsOfContinuousStates)(Model *m, double *x, size_t n) { return x[0] = x[1] = 1, OK; }
int F(GetEventIndicators)(Model *m, double *z, size_t n) { return z[0] = m->s.r[X], OK; }
int F(CompletedIntegratorStep)(Model *m, Flag noRollback, Flag *event, Flag *terminate) { return *event = *terminate = 0, OK; }

int STATE(Get, )(Model *m, State **saved) { return *(*saved = malloc(sizeof(State))) = m->s, OK; }
int STATE(Free, )(Model *m, State **saved) { return free(*saved), *saved = NULL, OK; }
int STATE(Serialized, Size)(Model *m, State *saved, size_t *size) { return *size = sizeof(State), OK; }
int STATE(Serialize, )(Model *m, State *saved, char *bytes, size_t size) { return memcpy(bytes, saved, size), OK; }
int DESERIALIZE(Model *m, char *bytes, size_t size, State **saved) { return memcpy(*saved = malloc(size), bytes, size), OK; }
int STATE(Set, )(Model *m, State *saved) {
  // As if the state held an address, which means nothing in another process.
  if (saved->r[QUIRK] == HOLDS_ADDRESS && saved->process != getpid()) abort();
  if (saved->r[QUIRK] != FORGETS_STATE) m->s = *saved;
  return OK;
}
