-- A store of schema version 1, as the service wrote it and sqlite3 dumped it. It must never be edited.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE submissions (
    id TEXT PRIMARY KEY,
    idempotency_key TEXT UNIQUE,
    fingerprint TEXT,
    request TEXT NOT NULL
  );
INSERT INTO submissions VALUES('2d65ed72-fc05-4a24-93dd-c09b8e871a2c',NULL,NULL,'{"format":"modelica","options":{"stop":1,"interval":0.5,"window":0.5},"paths":["model.mo"]}');
INSERT INTO submissions VALUES('322e1383-5200-43ad-a96c-c7885b9197a8',NULL,NULL,'{"format":"modelica","options":{},"paths":["model.mo"]}');
INSERT INTO submissions VALUES('386de3b3-816d-4a61-8e2c-4ce710fe1b8e','third','7488d0a2e5f8d2284494d913150db1aedc6edba24c2b53595a4245b556257fdd','{"format":"modelica","options":{"stop":2,"interval":0.5},"paths":["model.mo"]}');
CREATE TABLE files (
    submission TEXT NOT NULL REFERENCES submissions (id) ON DELETE CASCADE,
    position INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (submission, position)
  );
INSERT INTO files VALUES('2d65ed72-fc05-4a24-93dd-c09b8e871a2c',0,X'6d6f64656c204465636179205265616c2078287374617274203d20312c206669786564203d2074727565293b206571756174696f6e20646572287829203d202d783b20656e642044656361793b');
INSERT INTO files VALUES('322e1383-5200-43ad-a96c-c7885b9197a8',0,X'6d6f64656c204465636179205265616c2078287374617274203d20312c206669786564203d2074727565293b206571756174696f6e20646572287829203d202d6b2a783b20656e642044656361793b');
INSERT INTO files VALUES('386de3b3-816d-4a61-8e2c-4ce710fe1b8e',0,X'6d6f64656c204465636179205265616c2078287374617274203d20312c206669786564203d2074727565293b206571756174696f6e20646572287829203d202d783b20656e642044656361793b');
CREATE TABLE jobs (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    submission TEXT NOT NULL REFERENCES submissions (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    parameters TEXT,
    status TEXT NOT NULL DEFAULT 'queued',
    progress REAL NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL,
    started_at TEXT,
    ended_at TEXT,
    workers INTEGER,
    attempts INTEGER NOT NULL DEFAULT 0,
    error TEXT,
    report TEXT
  );
INSERT INTO jobs VALUES(1,'2d65ed72-fc05-4a24-93dd-c09b8e871a2c','2d65ed72-fc05-4a24-93dd-c09b8e871a2c','Decay',NULL,'succeeded',1.0,'2026-12-20T07:17:45.232Z','2026-12-20T07:17:45.261Z','2026-12-20T07:17:46.889Z',1,0,NULL,'{"status":"succeeded","method":"direct","unknowns":1,"subsystems":1,"shards":1,"windows":2,"sweeps":2,"steps":9,"evaluations":56,"bytesExchanged":1169,"workers":[{"id":"thread-1","tasks":2}],"seconds":{"compile":0.2783460930000001,"plan":0.09422377700000016,"solve":0.701961422000001},"decisions":[{"kind":"method","reason":"Solving directly: the model is too small to repay the sweeps."}],"warnings":[]}');
INSERT INTO jobs VALUES(2,'322e1383-5200-43ad-a96c-c7885b9197a8','322e1383-5200-43ad-a96c-c7885b9197a8','model.mo',NULL,'failed',0.0,'2026-12-20T07:17:47.153Z','2026-12-20T07:17:47.170Z','2026-12-20T07:17:47.289Z',1,1,'{"type":"urn:waverelax:error:unknown-name","title":"Unknown name","status":422,"code":"unknown-name","detail":"k is not declared","hint":"Did you mean x?","file":"model.mo","line":1,"column":65,"excerpt":"model Decay Real x(start = 1, fixed = true); equation der(x) = -k*x; end Decay;"}',NULL);
INSERT INTO jobs VALUES(3,'386de3b3-816d-4a61-8e2c-4ce710fe1b8e','386de3b3-816d-4a61-8e2c-4ce710fe1b8e','model.mo',NULL,'queued',0.0,'2026-12-20T07:17:47.425Z','2026-12-20T07:17:47.431Z',NULL,1,0,NULL,NULL);
CREATE TABLE plans (
    job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    signals TEXT NOT NULL,
    summary TEXT NOT NULL
  );
INSERT INTO plans VALUES('2d65ed72-fc05-4a24-93dd-c09b8e871a2c','{"signals":["x"],"ignoreCase":false}','{"method":"direct","unknowns":1,"decisions":[{"kind":"method","reason":"Solving directly: the model is too small to repay the sweeps."}],"warnings":[],"index":0,"subsystems":[{"size":1,"names":["x"],"shard":0,"reads":[],"index":0,"integrator":"dormand-prince, bdf once stiff"}],"shards":[{"first":0,"count":1,"cost":1}],"window":0.5}');
CREATE TABLE checkpoints (
    job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    protocol INTEGER NOT NULL,
    bytes BLOB NOT NULL
  );
CREATE TABLE blocks (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    position INTEGER NOT NULL,
    times BLOB NOT NULL,
    samples BLOB NOT NULL,
    PRIMARY KEY (job, position)
  );
INSERT INTO blocks VALUES('2d65ed72-fc05-4a24-93dd-c09b8e871a2c',0,X'0000000000000000',X'000000000000f03f');
INSERT INTO blocks VALUES('2d65ed72-fc05-4a24-93dd-c09b8e871a2c',1,X'000000000000e03f000000000000f03f',X'08ec4103b368e33f2ead278f568bd73f');
CREATE TABLE events (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    first INTEGER NOT NULL,
    count INTEGER NOT NULL,
    events TEXT NOT NULL,
    PRIMARY KEY (job, first)
  );
INSERT INTO events VALUES('2d65ed72-fc05-4a24-93dd-c09b8e871a2c',0,3,'[{"type":"task","window":0,"sweep":1,"shard":0,"worker":"thread-1","began":0.04515703500000018,"ended":0.4720346580000005},{"type":"sweep","window":0,"sweep":1,"change":0},{"type":"window","window":0,"from":0,"to":0.5,"sweeps":1,"progress":0.5}]');
INSERT INTO events VALUES('2d65ed72-fc05-4a24-93dd-c09b8e871a2c',3,3,'[{"type":"task","window":1,"sweep":1,"shard":0,"worker":"thread-1","began":0.5721018920000006,"ended":0.6790340570000007},{"type":"sweep","window":1,"sweep":1,"change":0},{"type":"window","window":1,"from":0.5,"to":1,"sweeps":1,"progress":1}]');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('jobs',3);
CREATE INDEX jobs_by_submission ON jobs (submission);
CREATE INDEX jobs_by_status ON jobs (status, sequence);
CREATE INDEX jobs_by_end ON jobs (ended_at);
COMMIT;
PRAGMA user_version = 1;
