PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "bays" (
    "region" TEXT NOT NULL,
    "rack" TEXT NOT NULL,
    "day" TEXT NOT NULL,
    "pallets" INTEGER NOT NULL,
    CONSTRAINT "PK_bays" PRIMARY KEY ("region", "rack", "day")
);
INSERT INTO bays VALUES('nørth "1"','3F2504E0-4F89-41D3-9A0C-0305E82C3301','2024-03-05',2);
CREATE TABLE IF NOT EXISTS "parcels" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_parcels" PRIMARY KEY,
    "label" TEXT NULL,
    "weight" TEXT NOT NULL,
    "tier" TEXT NOT NULL,
    "customs" TEXT NULL,
    "tags" TEXT NOT NULL,
    "phone" TEXT NULL,
    "pin" TEXT NULL,
    "version" INTEGER NOT NULL,
    "size_height" INTEGER NOT NULL,
    "size_width" INTEGER NOT NULL,
    "manifest" TEXT NULL
);
INSERT INTO parcels VALUES(1,'Jam','12.25','GoldPlus','{"Code":"0810","Worth":19.90}','["cold","glass"]','555-0100','pin-1',4,0,30,'{"Care":5,"Note":"jars","Packed":"2024-03-05","Seal":"seal-1","Pieces":[{"Count":4,"Serial":"serial-1","Sku":"A-1"},{"Count":2,"Serial":null,"Sku":"B-2"}]}');
INSERT INTO parcels VALUES(2,NULL,'0.0','Basic',NULL,'[]',NULL,'pin-2',2,0,0,'{"Care":0,"Note":"new","Packed":"2024-03-06","Seal":null,"Pieces":[]}');
INSERT INTO parcels VALUES(3,'Third','0.0','Basic',NULL,'[]','555-0103','pin-3',2,0,0,NULL);
CREATE TABLE IF NOT EXISTS "legs" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_legs" PRIMARY KEY AUTOINCREMENT,
    "place" TEXT NULL,
    "hours" INTEGER NOT NULL,
    "ParcelId" INTEGER NOT NULL,
    CONSTRAINT "FK_legs_parcels_ParcelId" FOREIGN KEY ("ParcelId") REFERENCES "parcels" ("id") ON DELETE CASCADE
);
INSERT INTO legs VALUES(1,'Oslo',2,1);
INSERT INTO legs VALUES(2,'Bergen',7,1);
CREATE TABLE IF NOT EXISTS "patchdelta_audit" (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    table_name TEXT NOT NULL,
    entity_key TEXT NOT NULL,
    changed_at TEXT NOT NULL,
    actor TEXT,
    trace_id TEXT,
    format_version INTEGER NOT NULL,
    changes TEXT NOT NULL
);
INSERT INTO patchdelta_audit VALUES(1,'parcels','1','2025-01-02 03:11:00.25','ada','0af7651916cd43dd8448eb211c80319c',1,'[{"member":"Label","old":null,"new":"Blåbær 😀"},{"member":"Weight","old":0.0,"new":12.25},{"member":"Tier","old":"Basic","new":"GoldPlus"},{"member":"Size.Width","old":0,"new":30},{"member":"Manifest","old":{"Care":0,"Note":"old","Packed":"2024-03-05","Pieces":[{"Count":1,"Sku":"A-1"}]},"new":{"Care":5,"Note":"fragile","Packed":"2024-03-05","Pieces":[{"Count":1,"Sku":"A-1"}]}},{"member":"Manifest.Seal","redacted":true},{"member":"Customs","old":null,"new":{"Code":"0810","Worth":19.90}},{"member":"Tags","old":[],"new":["cold"]},{"member":"Legs","old":[],"new":[{"Hours":2,"To":"Oslo"}]},{"member":"Phone","redacted":true},{"member":"Version","old":1,"new":2}]');
INSERT INTO patchdelta_audit VALUES(2,'parcels','1','2025-01-02 03:12:00.25','ada','0af7651916cd43dd8448eb211c80319c',1,'[{"member":"Manifest","old":{"Care":5,"Note":"fragile","Packed":"2024-03-05","Pieces":[{"Count":1,"Sku":"A-1"}]},"new":{"Care":5,"Note":"jars","Packed":"2024-03-05","Pieces":[{"Count":4,"Sku":"A-1"},{"Count":2,"Sku":"B-2"}]}},{"member":"Legs","old":[{"Hours":2,"To":"Oslo"}],"new":[{"Hours":2,"To":"Oslo"},{"Hours":7,"To":"Bergen"}]},{"member":"Version","old":2,"new":3}]');
INSERT INTO patchdelta_audit VALUES(3,'parcels','1','2025-01-02 03:13:00.25',NULL,'0af7651916cd43dd8448eb211c80319c',1,'[{"member":"Label","old":"Blåbær 😀","new":"Jam"},{"member":"Tags","old":["cold"],"new":["cold","glass"]},{"member":"Version","old":3,"new":4}]');
INSERT INTO patchdelta_audit VALUES(4,'parcels','3','2025-01-02 03:14:00.25','grace','0af7651916cd43dd8448eb211c80319c',1,'[{"member":"Label","old":null,"new":"Third"},{"member":"Phone","redacted":true},{"member":"Version","old":1,"new":2}]');
INSERT INTO patchdelta_audit VALUES(5,'parcels','2','2025-01-02 03:14:00.25','grace','0af7651916cd43dd8448eb211c80319c',1,'[{"member":"Manifest","old":null,"new":{"Care":0,"Note":"new","Packed":"2024-03-06","Pieces":[]}},{"member":"Version","old":1,"new":2}]');
INSERT INTO patchdelta_audit VALUES(6,'bays','["nørth \"1\"","3f2504e0-4f89-41d3-9a0c-0305e82c3301","2024-03-05"]','2025-01-02 03:15:00.25','ada','0af7651916cd43dd8448eb211c80319c',1,'[{"member":"Pallets","old":0,"new":1}]');
INSERT INTO patchdelta_audit VALUES(7,'bays','["nørth \"1\"","3f2504e0-4f89-41d3-9a0c-0305e82c3301","2024-03-05"]','2025-01-02 03:16:00.25','grace','0af7651916cd43dd8448eb211c80319c',1,'[{"member":"Pallets","old":1,"new":2}]');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('legs',2);
INSERT INTO sqlite_sequence VALUES('patchdelta_audit',7);
CREATE INDEX "IX_legs_ParcelId" ON "legs" ("ParcelId");
CREATE INDEX "patchdelta_audit_entity" ON "patchdelta_audit" (table_name, entity_key, id);
COMMIT;
