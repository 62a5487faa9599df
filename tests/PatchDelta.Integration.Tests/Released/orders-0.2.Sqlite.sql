PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "Orders" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_Orders" PRIMARY KEY AUTOINCREMENT,
    "Note" TEXT NULL,
    "Status" TEXT NOT NULL,
    "ShipTo_Street" TEXT NOT NULL,
    "ShipTo_City" TEXT NOT NULL,
    "Margin" TEXT NOT NULL,
    "UpdatedAt" TEXT NOT NULL
);
INSERT INTO Orders VALUES(1,'Ring twice – blå dør','Shipped','Example Street 1','Bergen','12.5','2026-12-24 17:45:01.9367168+00:00');
CREATE TABLE IF NOT EXISTS "Outbox" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_Outbox" PRIMARY KEY AUTOINCREMENT,
    "Text" TEXT NOT NULL
);
INSERT INTO Outbox VALUES(1,'Order 1 is Shipped.');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('Orders',1);
INSERT INTO sqlite_sequence VALUES('Outbox',1);
COMMIT;
