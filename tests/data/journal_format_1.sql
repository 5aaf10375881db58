PRAGMA application_id = 1398099011;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE alarms (
    id INTEGER PRIMARY KEY, code TEXT NOT NULL, subject TEXT NOT NULL, text TEXT NOT NULL, raised_at REAL NOT NULL,
    cleared_at REAL, acknowledged_at REAL, acknowledged_by TEXT, sent INTEGER NOT NULL
);
INSERT INTO "alarms" VALUES(1,'jam','head1.gate','Gate head1.gate has jammed.',1797569343.0,1797569343.0,NULL,NULL,0);
CREATE TABLE boots (
    node TEXT, boot INTEGER, zero_s REAL NOT NULL, cause TEXT NOT NULL, PRIMARY KEY (node, boot)
) WITHOUT ROWID;
INSERT INTO "boots" VALUES('head1',477946065,0.0,'power');
INSERT INTO "boots" VALUES('probe1-1',225792651,0.0,'power');
INSERT INTO "boots" VALUES('probe1-2',21734887,0.0,'power');
CREATE TABLE commands (id INTEGER PRIMARY KEY, given_at REAL NOT NULL, who TEXT NOT NULL, command TEXT, result TEXT);
INSERT INTO "commands" VALUES(1,1797568443.0,'the bench','{"action":"start","set":"set1"}','Starting Short.');
INSERT INTO "commands" VALUES(2,1797568863.0,'the bench','{"action":"stop"}','Stopping all water.');
INSERT INTO "commands" VALUES(3,1797569343.0,'the bench','{"action":"rain-delay","hours":2}','The queue waits for 2 h.');
INSERT INTO "commands" VALUES(4,1797569343.0,'the bench','{"action":"queue","set":"set1","need_mm":30}','Short is queued. A rain delay is on.');
CREATE TABLE decisions (
    irrigation INTEGER, number INTEGER, decision TEXT NOT NULL, PRIMARY KEY (irrigation, number)
) WITHOUT ROWID;
INSERT INTO "decisions" VALUES(1,1,'{"t_s":0.0,"inflow_l_s":1.5,"done":false,"reason":"Running the full 1.50 l/s to drive the front down the furrow.","phase":"waiting","plan":[{"inflow_l_s":1.5,"until_s":6720.0}],"fit":null,"forecast":null,"alarms":[],"side":null}');
INSERT INTO "decisions" VALUES(1,2,'{"t_s":60.0,"inflow_l_s":1.5,"done":false,"reason":"Running the full 1.50 l/s to drive the front down the furrow.","phase":"advance","plan":[{"inflow_l_s":1.5,"until_s":6724.305}],"fit":null,"forecast":null,"alarms":[],"side":null}');
INSERT INTO "decisions" VALUES(1,7,'{"t_s":360.0,"inflow_l_s":1.5,"done":false,"reason":"The front reached 35 m at 6 min. Holding 1.50 l/s; it should reach the tail near 17 min.","phase":"advance","plan":[{"inflow_l_s":1.5,"until_s":4551.618}],"fit":null,"forecast":null,"alarms":[],"side":null}');
INSERT INTO "decisions" VALUES(1,9,'{"t_s":420.0,"inflow_l_s":0.0,"done":true,"reason":"Stopped by the operator.","phase":"cut-off","plan":[],"fit":null,"forecast":null,"alarms":[],"side":null}');
INSERT INTO "decisions" VALUES(1,12,'{"t_s":540.0,"inflow_l_s":0.0,"done":true,"reason":"Stopped by the operator.","phase":"recession","plan":[],"fit":null,"forecast":null,"alarms":[],"side":null}');
INSERT INTO "decisions" VALUES(1,18,'{"t_s":900.0,"inflow_l_s":0.0,"done":true,"reason":"Stopped by the operator.","phase":"done","plan":[],"fit":null,"forecast":null,"alarms":[],"side":null}');
CREATE TABLE events (
    node TEXT NOT NULL, boot INTEGER NOT NULL, number INTEGER NOT NULL, channel TEXT NOT NULL, state INTEGER NOT NULL,
    happened_at REAL NOT NULL, irrigation INTEGER, probe TEXT, t_s REAL, UNIQUE (node, boot, number)
);
INSERT INTO "events" VALUES('probe1-1',225792651,1,'wet',1,1797568788.0,1,'p1',345.0);
INSERT INTO "events" VALUES('probe1-1',225792651,2,'wet',0,1797569283.0,1,'p1',840.0);
CREATE TABLE irrigations (
    id INTEGER PRIMARY KEY, set_id TEXT NOT NULL, set_name TEXT NOT NULL, who TEXT NOT NULL, started_at REAL NOT NULL,
    site_s REAL NOT NULL, brief TEXT NOT NULL, status TEXT NOT NULL, opened INTEGER NOT NULL,
    applied_m3 REAL NOT NULL, outcome TEXT
);
INSERT INTO "irrigations" VALUES(1,'set1','Short','the bench',1797568443.0,0.0,'{"field_text":"format = 1\nname = \"Short\"\n\n[furrow]\nlength_m = 70.0\nslope = 0.003\nspacing_m = 1.0\nend = \"open\"\nmanning_n = 0.04\n\n[furrow.section]\nbottom_width_m = 0.15\nside_slope = 1.5\n\n[irrigation]\nrequired_mm = 24.0\nmax_inflow_l_s = 1.5\nmin_inflow_l_s = 0.2\nmax_duration_min = 180.0\ndeficit_cost = 10.0\n\n[equipment]\nkind = \"continuous\"\n\n[[probe]]\nid = \"p1\"\ndistance_m = 35\n\n[[probe]]\nid = \"p2\"\ndistance_m = 70\n","need_m2":0.024,"spacing_m":1.0,"furrows":10,"gate":"head1.gate","strategy":"two-point","manual":null,"memory":null}','ended',0,6.295425,'{"ended_at":1797569343.0,"reason":"Stopped by the operator.","cutoff_s":420.0,"soaked_mm":8.993464285714287,"application_efficiency":1.0000000000000002}');
CREATE TABLE memory (set_id TEXT PRIMARY KEY, memory TEXT NOT NULL);
CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "state" VALUES('clock','[900.0, 1797569343.0]');
INSERT INTO "state" VALUES('rota','{"queue": [{"set": "set1", "who": "the bench", "need_mm": 30, "at": null}], "locked": "", "rain_until_s": 8100.0}');
CREATE TABLE steps (
    irrigation INTEGER, number INTEGER, step TEXT NOT NULL, PRIMARY KEY (irrigation, number)
) WITHOUT ROWID;
INSERT INTO "steps" VALUES(1,1,'{"t_s":0.0,"inflow":0.0,"meters":[[477946065,0,0.0,0.0,0.0],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,2,'{"t_s":60.0,"inflow":0.001392375,"meters":[[477946065,835425,60.0,0.835425,0.835425],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,3,'{"t_s":120.0,"inflow":0.0014999999999999998,"meters":[[477946065,1735425,120.0,1.7354249999999998,1.7354249999999998],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,4,'{"t_s":180.0,"inflow":0.0015,"meters":[[477946065,2635425,180.0,2.6354249999999997,2.6354249999999997],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,5,'{"t_s":240.0,"inflow":0.0015,"meters":[[477946065,3535425,240.0,3.5354249999999996,3.5354249999999996],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,6,'{"t_s":300.0,"inflow":0.0015,"meters":[[477946065,4435425,300.0,4.4354249999999995,4.4354249999999995],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,7,'{"t_s":360.0,"inflow":0.001499999999999999,"events":[["p1",true,345.0]],"meters":[[477946065,5335425,360.0,5.335424999999999,5.335424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,8,'{"t_s":420.0,"inflow":0.0015000000000000007,"meters":[[477946065,6235425,420.0,6.235424999999999,6.235424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,9,'{"stop":"Stopped by the operator."}');
INSERT INTO "steps" VALUES(1,10,'{"t_s":420.0,"inflow":0.0,"meters":[[477946065,6235425,420.0,6.235424999999999,6.235424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,11,'{"t_s":480.0,"inflow":9.999999999999935e-05,"meters":[[477946065,6295425,480.0,6.295424999999999,6.295424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,12,'{"t_s":540.0,"inflow":0.0,"meters":[[477946065,6295425,540.0,6.295424999999999,6.295424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,13,'{"t_s":600.0,"inflow":0.0,"meters":[[477946065,6295425,600.0,6.295424999999999,6.295424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,14,'{"t_s":660.0,"inflow":0.0,"meters":[[477946065,6295425,660.0,6.295424999999999,6.295424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,15,'{"t_s":720.0,"inflow":0.0,"meters":[[477946065,6295425,720.0,6.295424999999999,6.295424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,16,'{"t_s":780.0,"inflow":0.0,"meters":[[477946065,6295425,780.0,6.295424999999999,6.295424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,17,'{"t_s":840.0,"inflow":0.0,"meters":[[477946065,6295425,840.0,6.295424999999999,6.295424999999999],[0,0,0.0,0.0,0.0]]}');
INSERT INTO "steps" VALUES(1,18,'{"t_s":900.0,"inflow":0.0,"events":[["p1",false,840.0]],"meters":[[477946065,6295425,900.0,6.295424999999999,6.295424999999999],[0,0,0.0,0.0,0.0]]}');
CREATE TABLE telemetry (hour INTEGER, node TEXT, readings TEXT NOT NULL, PRIMARY KEY (hour, node)) WITHOUT ROWID;
INSERT INTO "telemetry" VALUES(499324,'head1','{"gauges":{"meter":0,"battery":12648,"gate":0},"drops":[0,0,0,0]}');
INSERT INTO "telemetry" VALUES(499324,'probe1-1','{"gauges":{"battery":12648},"drops":[0,0,0,0]}');
INSERT INTO "telemetry" VALUES(499324,'probe1-2','{"gauges":{"battery":12648},"drops":[0,0,0,0]}');
CREATE TABLE weather (day TEXT PRIMARY KEY, readings TEXT NOT NULL) WITHOUT ROWID;
COMMIT;
