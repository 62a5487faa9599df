PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE customers (
    id INTEGER PRIMARY KEY,
    first_name VARCHAR(100) NOT NULL,
    last_name VARCHAR(100) NOT NULL,
    email VARCHAR(200) NOT NULL UNIQUE,
    email_confirmed BOOLEAN NOT NULL,
    transactions INTEGER NOT NULL,
    date_of_birth DATE,
    address_street VARCHAR(100),
    address_city VARCHAR(100),
    address_zip VARCHAR(10),
    tags TEXT NOT NULL,
    preferences TEXT,
    password_hash VARCHAR(200) NOT NULL,
    version INTEGER NOT NULL);
INSERT INTO customers VALUES(1,'Ada','Example','ada@example.com',0,95,'1979-12-08','Storgata 1','Oslo','0171','["newsletter","vip"]','{"pageSize":25,"zoom":1.50}','not-a-real-hash',4);
INSERT INTO customers VALUES(2,'Grace','Sample','grace@example.com',1,3,NULL,NULL,NULL,NULL,'[]',NULL,'not-a-real-hash',1);
CREATE TABLE products (
    id INTEGER PRIMARY KEY,
    name VARCHAR(100) NOT NULL,
    description TEXT,
    price TEXT NOT NULL,
    stock INTEGER NOT NULL);
INSERT INTO products VALUES(1,'Teapot',NULL,'19.90',40);
INSERT INTO products VALUES(2,'Mug',NULL,'7.9',250);
CREATE TABLE orders (
    id INTEGER PRIMARY KEY,
    owner VARCHAR(100) NOT NULL,
    product_id INTEGER NOT NULL REFERENCES products (id),
    quantity INTEGER NOT NULL,
    status VARCHAR(20) NOT NULL,
    discount_percent INTEGER NOT NULL,
    deliver_from DATE,
    deliver_by DATE,
    note VARCHAR(500),
    version INTEGER NOT NULL);
INSERT INTO orders VALUES(1,'ada',1,3,'on_hold',50,'2030-01-07','2030-01-14',NULL,2);
INSERT INTO orders VALUES(2,'grace',2,12,'on_hold',10,NULL,NULL,'Gift wrap.',1);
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
INSERT INTO patchdelta_audit VALUES(1,'customers','1','2026-12-24 17:44:54.4325704',NULL,'23232787dde0b2d882a9ca4994e51556',1,'[{"member":"FirstName","old":"Augusta","new":"Ada"},{"member":"Transactions","old":12,"new":95},{"member":"DateOfBirth","old":"1985-12-10","new":"1979-12-08"},{"member":"Version","old":1,"new":2}]');
INSERT INTO patchdelta_audit VALUES(2,'customers','1','2026-12-24 17:44:54.5086339',NULL,'60e6cbd375354996602f3b7426f44a4a',1,'[{"member":"Email","redacted":true},{"member":"EmailConfirmed","old":true,"new":false},{"member":"Address.Zip","old":"0155","new":"0171"},{"member":"Preferences","old":{"theme":"dark"},"new":{"pageSize":25,"zoom":1.50}},{"member":"Version","old":2,"new":3}]');
INSERT INTO patchdelta_audit VALUES(3,'customers','1','2026-12-24 17:44:54.5552107',NULL,'3d307d50c19e1049a2105ae3de032294',1,'[{"member":"Tags","old":["newsletter"],"new":["newsletter","vip"]},{"member":"Version","old":3,"new":4}]');
INSERT INTO patchdelta_audit VALUES(4,'orders','1','2026-12-24 17:44:54.7239472','grace','e1b9e4208630d69e7219e40b22645764',1,'[{"member":"Quantity","old":2,"new":3},{"member":"Status","old":"open","new":"on_hold"},{"member":"DiscountPercent","old":0,"new":50},{"member":"Version","old":1,"new":2}]');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('patchdelta_audit',4);
CREATE INDEX "patchdelta_audit_entity" ON "patchdelta_audit" (table_name, entity_key, id);
COMMIT;
