CREATE TABLE `bays` (
  `region` varchar(20) NOT NULL,
  `rack` char(36) NOT NULL,
  `day` date NOT NULL,
  `pallets` int(11) NOT NULL,
  PRIMARY KEY (`region`,`rack`,`day`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `bays` VALUES ('nørth \"1\"','3f2504e0-4f89-41d3-9a0c-0305e82c3301','2024-03-05',2);
CREATE TABLE `parcels` (
  `id` int(11) NOT NULL,
  `label` varchar(50) DEFAULT NULL,
  `weight` decimal(8,2) NOT NULL,
  `tier` varchar(20) NOT NULL,
  `size_width` int(11) NOT NULL,
  `size_height` int(11) NOT NULL,
  `manifest` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`manifest`)),
  `customs` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`customs`)),
  `tags` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`tags`)),
  `legs` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`legs`)),
  `phone` varchar(20) DEFAULT NULL,
  `pin` varchar(20) DEFAULT NULL,
  `version` int(11) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `parcels` VALUES (1,'Jam',12.25,'GoldPlus',30,0,'{\"note\":\"jars\",\"packed\":\"2024-03-05\",\"care\":\"GoldPlus\",\"seal\":\"seal-1\",\"pieces\":[{\"sku\":\"A-1\",\"count\":4,\"serial\":\"serial-1\"},{\"sku\":\"B-2\",\"count\":2,\"serial\":null}]}','{\"Code\":\"0810\",\"Worth\":19.90}','[\"cold\",\"glass\"]','[{\"To\":\"Oslo\",\"Hours\":2},{\"To\":\"Bergen\",\"Hours\":7}]','555-0100','pin-1',4);
INSERT INTO `parcels` VALUES (2,NULL,0.00,'Basic',0,0,'{\"note\":\"new\",\"packed\":\"2024-03-06\",\"care\":\"Basic\",\"seal\":null,\"pieces\":[]}',NULL,'[]','[]',NULL,'pin-2',2);
INSERT INTO `parcels` VALUES (3,'Third',0.00,'Basic',0,0,NULL,NULL,'[]','[]','555-0103','pin-3',2);
CREATE TABLE `patchdelta_audit` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `table_name` varchar(200) NOT NULL,
  `entity_key` varbinary(2000) NOT NULL,
  `changed_at` datetime(6) NOT NULL,
  `actor` text DEFAULT NULL,
  `trace_id` varchar(200) DEFAULT NULL,
  `format_version` int(11) NOT NULL,
  `changes` longtext NOT NULL,
  PRIMARY KEY (`id`),
  KEY `patchdelta_audit_entity` (`table_name`,`entity_key`,`id`)
) ENGINE=InnoDB AUTO_INCREMENT=12 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
INSERT INTO `patchdelta_audit` VALUES (1,'things','1','2025-01-02 03:01:00.250000','import',NULL,1,'[{\"member\":\"Name\",\"old\":null,\"new\":\"Blåbær\"},{\"member\":\"Amount\",\"old\":null,\"new\":12},{\"member\":\"Tier\",\"old\":0,\"new\":5},{\"member\":\"Opened\",\"old\":null,\"new\":\"2024-03-05\"},{\"member\":\"Site.City\",\"old\":null,\"new\":\"Oslo\"},{\"member\":\"Site.Zip\",\"old\":null,\"new\":\"0171\"},{\"member\":\"BuiltIns\",\"old\":null,\"new\":{\"Text\":\"å \\\"q\\\" \\\\ \\n 😀\",\"TextLikeADate\":\"2024-03-05T10:00:00+01:00\",\"Letter\":\"ø\",\"Flag\":true,\"Tiny\":-128,\"Octet\":255,\"Small\":-32768,\"Port\":65535,\"Whole\":-2147483648,\"Natural\":4294967295,\"Large\":-9223372036854775808,\"Huge\":18446744073709551615,\"Native\":\"-7\",\"NativeSize\":\"7\",\"Money\":20.00,\"Precise\":7.9228162514264337593543950335,\"Ratio\":0.30000000000000004,\"Minute\":1.5E-20,\"Weight\":0.1,\"Tier\":5,\"Rights\":3,\"Zoneless\":\"2024-03-05T10:00:00.5\",\"Utc\":\"2024-03-05T10:00:00.1234567Z\",\"Local\":\"2024-03-05T10:00:00Z\",\"Moment\":\"2024-03-05T10:00:00+05:30\",\"Day\":\"2024-03-05\",\"Time\":\"09:30:15.25\",\"Span\":\"1.02:00:00\",\"Uuid\":\"3f2504e0-4f89-41d3-9a0c-0305e82c3301\",\"Bytes\":\"APv/\",\"Cleared\":null}},{\"member\":\"Composites\",\"old\":null,\"new\":{\"Counter\":1,\"Lockers\":[{\"no\":1,\"Label\":\"first\"},{\"no\":2,\"Label\":null}],\"Numbers\":[3,null,1],\"Labels\":[\"b\",\"a\"],\"ByText\":{\"Key\":1,\"key\":2,\"a/b\":3},\"ByEnum\":{\"GoldPlus\":\"gold\"},\"ByNumber\":{\"-4\":{\"no\":4,\"Label\":null}},\"Token\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null},\"Node\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null},\"Element\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null},\"Anything\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null},\"Link\":\"https://example.com/a%20b?c=d\",\"Colour\":\"#ff8000\",\"Extent\":[3,4],\"Sku\":\"sku:A-1\",\"Shown\":5}},{\"member\":\"Locker\",\"old\":null,\"new\":{\"no\":10,\"Label\":\"hall\"}},{\"member\":\"Locker.Code\",\"redacted\":true},{\"member\":\"Locker.Holder\",\"redacted\":true},{\"member\":\"Tags\",\"old\":null,\"new\":[\"vip\",\"new\"]},{\"member\":\"Notes\",\"old\":null,\"new\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null}},{\"member\":\"Secret\",\"redacted\":true},{\"member\":\"Card\",\"redacted\":true},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (2,'things','1','2025-01-02 03:02:00.250000','import',NULL,1,'[{\"member\":\"Amount\",\"old\":12,\"new\":null},{\"member\":\"Version\",\"old\":2,\"new\":3}]');
INSERT INTO `patchdelta_audit` VALUES (3,'things','2','2025-01-02 03:03:00.250000','import',NULL,1,'[{\"member\":\"Tags\",\"old\":null,\"new\":[]},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (4,'things','2','2025-01-02 03:04:00.250000','import',NULL,1,'[{\"member\":\"Tags\",\"old\":[],\"new\":null},{\"member\":\"Version\",\"old\":2,\"new\":3}]');
INSERT INTO `patchdelta_audit` VALUES (5,'parcels','1','2025-01-02 03:11:00.250000','ada','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Label\",\"old\":null,\"new\":\"Blåbær 😀\"},{\"member\":\"Weight\",\"old\":0.00,\"new\":12.25},{\"member\":\"Tier\",\"old\":\"Basic\",\"new\":\"GoldPlus\"},{\"member\":\"Size.Width\",\"old\":0,\"new\":30},{\"member\":\"Manifest\",\"old\":{\"note\":\"old\",\"packed\":\"2024-03-05\",\"care\":\"Basic\",\"pieces\":[{\"sku\":\"A-1\",\"count\":1}]},\"new\":{\"note\":\"fragile\",\"packed\":\"2024-03-05\",\"care\":\"GoldPlus\",\"pieces\":[{\"sku\":\"A-1\",\"count\":1}]}},{\"member\":\"Manifest.Seal\",\"redacted\":true},{\"member\":\"Customs\",\"old\":null,\"new\":{\"Code\":\"0810\",\"Worth\":19.90}},{\"member\":\"Tags\",\"old\":[],\"new\":[\"cold\"]},{\"member\":\"Legs\",\"old\":[],\"new\":[{\"To\":\"Oslo\",\"Hours\":2}]},{\"member\":\"Phone\",\"redacted\":true},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (6,'parcels','1','2025-01-02 03:12:00.250000','ada','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Manifest\",\"old\":{\"note\":\"fragile\",\"packed\":\"2024-03-05\",\"care\":\"GoldPlus\",\"pieces\":[{\"sku\":\"A-1\",\"count\":1}]},\"new\":{\"note\":\"jars\",\"packed\":\"2024-03-05\",\"care\":\"GoldPlus\",\"pieces\":[{\"sku\":\"A-1\",\"count\":4},{\"sku\":\"B-2\",\"count\":2}]}},{\"member\":\"Legs\",\"old\":[{\"To\":\"Oslo\",\"Hours\":2}],\"new\":[{\"To\":\"Oslo\",\"Hours\":2},{\"To\":\"Bergen\",\"Hours\":7}]},{\"member\":\"Version\",\"old\":2,\"new\":3}]');
INSERT INTO `patchdelta_audit` VALUES (7,'parcels','1','2025-01-02 03:13:00.250000',NULL,'0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Label\",\"old\":\"Blåbær 😀\",\"new\":\"Jam\"},{\"member\":\"Tags\",\"old\":[\"cold\"],\"new\":[\"cold\",\"glass\"]},{\"member\":\"Version\",\"old\":3,\"new\":4}]');
INSERT INTO `patchdelta_audit` VALUES (8,'parcels','3','2025-01-02 03:14:00.250000','grace','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Label\",\"old\":null,\"new\":\"Third\"},{\"member\":\"Phone\",\"redacted\":true},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (9,'parcels','2','2025-01-02 03:14:00.250000','grace','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Manifest\",\"old\":null,\"new\":{\"note\":\"new\",\"packed\":\"2024-03-06\",\"care\":\"Basic\",\"pieces\":[]}},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (10,'bays','[\"nørth \\\"1\\\"\",\"3f2504e0-4f89-41d3-9a0c-0305e82c3301\",\"2024-03-05\"]','2025-01-02 03:15:00.250000','ada','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Pallets\",\"old\":0,\"new\":1}]');
INSERT INTO `patchdelta_audit` VALUES (11,'bays','[\"nørth \\\"1\\\"\",\"3f2504e0-4f89-41d3-9a0c-0305e82c3301\",\"2024-03-05\"]','2025-01-02 03:16:00.250000','grace','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Pallets\",\"old\":1,\"new\":2}]');
CREATE TABLE `things` (
  `id` int(11) NOT NULL,
  `name` varchar(50) DEFAULT NULL,
  `amount` int(11) DEFAULT NULL,
  `tier` int(11) NOT NULL,
  `opened` date DEFAULT NULL,
  `site_city` varchar(50) DEFAULT NULL,
  `zip` varchar(10) DEFAULT NULL,
  `built_ins` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`built_ins`)),
  `composites` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`composites`)),
  `locker` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`locker`)),
  `tags` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`tags`)),
  `notes` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`notes`)),
  `secret` varchar(50) DEFAULT NULL,
  `card` varchar(50) DEFAULT NULL,
  `version` int(11) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `things` VALUES (1,'Blåbær',NULL,5,'2024-03-05','Oslo','0171','{\"Text\":\"å \\\"q\\\" \\\\ \\n 😀\",\"TextLikeADate\":\"2024-03-05T10:00:00+01:00\",\"Letter\":\"ø\",\"Flag\":true,\"Tiny\":-128,\"Octet\":255,\"Small\":-32768,\"Port\":65535,\"Whole\":-2147483648,\"Natural\":4294967295,\"Large\":-9223372036854775808,\"Huge\":18446744073709551615,\"Native\":\"-7\",\"NativeSize\":\"7\",\"Money\":20.00,\"Precise\":7.9228162514264337593543950335,\"Ratio\":0.30000000000000004,\"Minute\":1.5E-20,\"Weight\":0.1,\"Tier\":5,\"Rights\":3,\"Zoneless\":\"2024-03-05T10:00:00.5\",\"Utc\":\"2024-03-05T10:00:00.1234567Z\",\"Local\":\"2024-03-05T10:00:00Z\",\"Moment\":\"2024-03-05T10:00:00+05:30\",\"Day\":\"2024-03-05\",\"Time\":\"09:30:15.25\",\"Span\":\"1.02:00:00\",\"Uuid\":\"3f2504e0-4f89-41d3-9a0c-0305e82c3301\",\"Bytes\":\"APv/\",\"Cleared\":null}','{\"Counter\":1,\"Lockers\":[{\"no\":1,\"Label\":\"first\",\"Code\":\"code-1\",\"Holder\":\"holder-1\"},{\"no\":2,\"Label\":null,\"Code\":null,\"Holder\":null}],\"Numbers\":[3,null,1],\"Labels\":[\"b\",\"a\"],\"ByText\":{\"Key\":1,\"key\":2,\"a/b\":3},\"ByEnum\":{\"GoldPlus\":\"gold\"},\"ByNumber\":{\"-4\":{\"no\":4,\"Label\":null,\"Code\":\"code-4\",\"Holder\":null}},\"Token\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null},\"Node\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null},\"Element\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null},\"Anything\":{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null},\"Link\":\"https://example.com/a%20b?c=d\",\"Colour\":\"#ff8000\",\"Extent\":[3,4],\"Sku\":\"sku:A-1\",\"Shown\":5}','{\"no\":10,\"Label\":\"hall\",\"Code\":\"code-9\",\"Holder\":\"holder-9\"}','[\"vip\",\"new\"]','{\"Key\":1.50,\"key\":[true,null,\"2024-03-05T10:00:00+01:00\"],\"big\":123456789012345678901234567890,\"none\":null}','secret-1','card-1',3);
INSERT INTO `things` VALUES (2,NULL,NULL,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,3);
