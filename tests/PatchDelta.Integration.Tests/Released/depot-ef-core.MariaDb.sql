CREATE TABLE `parcels` (
  `id` int(11) NOT NULL,
  `label` longtext DEFAULT NULL,
  `weight` decimal(8,2) NOT NULL,
  `tier` longtext NOT NULL,
  `customs` longtext DEFAULT NULL,
  `tags` longtext NOT NULL,
  `phone` longtext DEFAULT NULL,
  `pin` longtext DEFAULT NULL,
  `version` int(11) NOT NULL,
  `size_height` int(11) NOT NULL,
  `size_width` int(11) NOT NULL,
  `manifest` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`manifest`)),
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `parcels` VALUES (1,'Jam',12.25,'GoldPlus','{\"Code\":\"0810\",\"Worth\":19.90}','[\"cold\",\"glass\"]','555-0100','pin-1',4,0,30,'{\"Care\":5,\"Note\":\"jars\",\"Packed\":\"2024-03-05\",\"Seal\":\"seal-1\",\"Pieces\":[{\"Count\":4,\"Serial\":\"serial-1\",\"Sku\":\"A-1\"},{\"Count\":2,\"Serial\":null,\"Sku\":\"B-2\"}]}');
INSERT INTO `parcels` VALUES (2,NULL,0.00,'Basic',NULL,'[]',NULL,'pin-2',2,0,0,'{\"Care\":0,\"Note\":\"new\",\"Packed\":\"2024-03-06\",\"Seal\":null,\"Pieces\":[]}');
INSERT INTO `parcels` VALUES (3,'Third',0.00,'Basic',NULL,'[]','555-0103','pin-3',2,0,0,NULL);
CREATE TABLE `legs` (
  `Id` int(11) NOT NULL AUTO_INCREMENT,
  `place` longtext DEFAULT NULL,
  `hours` int(11) NOT NULL,
  `ParcelId` int(11) NOT NULL,
  PRIMARY KEY (`Id`),
  KEY `IX_legs_ParcelId` (`ParcelId`),
  CONSTRAINT `FK_legs_parcels_ParcelId` FOREIGN KEY (`ParcelId`) REFERENCES `parcels` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `legs` VALUES (1,'Oslo',2,1);
INSERT INTO `legs` VALUES (2,'Bergen',7,1);
CREATE TABLE `bays` (
  `region` varchar(255) NOT NULL,
  `rack` char(36) CHARACTER SET ascii COLLATE ascii_general_ci NOT NULL,
  `day` date NOT NULL,
  `pallets` int(11) NOT NULL,
  PRIMARY KEY (`region`,`rack`,`day`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `bays` VALUES ('nørth \"1\"','3f2504e0-4f89-41d3-9a0c-0305e82c3301','2024-03-05',2);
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
) ENGINE=InnoDB AUTO_INCREMENT=8 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
INSERT INTO `patchdelta_audit` VALUES (1,'parcels','1','2025-01-02 03:11:00.250000','ada','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Label\",\"old\":null,\"new\":\"Blåbær 😀\"},{\"member\":\"Weight\",\"old\":0.00,\"new\":12.25},{\"member\":\"Tier\",\"old\":\"Basic\",\"new\":\"GoldPlus\"},{\"member\":\"Size.Width\",\"old\":0,\"new\":30},{\"member\":\"Manifest\",\"old\":{\"Care\":0,\"Note\":\"old\",\"Packed\":\"2024-03-05\",\"Pieces\":[{\"Count\":1,\"Sku\":\"A-1\"}]},\"new\":{\"Care\":5,\"Note\":\"fragile\",\"Packed\":\"2024-03-05\",\"Pieces\":[{\"Count\":1,\"Sku\":\"A-1\"}]}},{\"member\":\"Manifest.Seal\",\"redacted\":true},{\"member\":\"Customs\",\"old\":null,\"new\":{\"Code\":\"0810\",\"Worth\":19.90}},{\"member\":\"Tags\",\"old\":[],\"new\":[\"cold\"]},{\"member\":\"Legs\",\"old\":[],\"new\":[{\"Hours\":2,\"To\":\"Oslo\"}]},{\"member\":\"Phone\",\"redacted\":true},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (2,'parcels','1','2025-01-02 03:12:00.250000','ada','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Manifest\",\"old\":{\"Care\":5,\"Note\":\"fragile\",\"Packed\":\"2024-03-05\",\"Pieces\":[{\"Count\":1,\"Sku\":\"A-1\"}]},\"new\":{\"Care\":5,\"Note\":\"jars\",\"Packed\":\"2024-03-05\",\"Pieces\":[{\"Count\":4,\"Sku\":\"A-1\"},{\"Count\":2,\"Sku\":\"B-2\"}]}},{\"member\":\"Legs\",\"old\":[{\"Hours\":2,\"To\":\"Oslo\"}],\"new\":[{\"Hours\":2,\"To\":\"Oslo\"},{\"Hours\":7,\"To\":\"Bergen\"}]},{\"member\":\"Version\",\"old\":2,\"new\":3}]');
INSERT INTO `patchdelta_audit` VALUES (3,'parcels','1','2025-01-02 03:13:00.250000',NULL,'0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Label\",\"old\":\"Blåbær 😀\",\"new\":\"Jam\"},{\"member\":\"Tags\",\"old\":[\"cold\"],\"new\":[\"cold\",\"glass\"]},{\"member\":\"Version\",\"old\":3,\"new\":4}]');
INSERT INTO `patchdelta_audit` VALUES (4,'parcels','3','2025-01-02 03:14:00.250000','grace','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Label\",\"old\":null,\"new\":\"Third\"},{\"member\":\"Phone\",\"redacted\":true},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (5,'parcels','2','2025-01-02 03:14:00.250000','grace','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Manifest\",\"old\":null,\"new\":{\"Care\":0,\"Note\":\"new\",\"Packed\":\"2024-03-06\",\"Pieces\":[]}},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (6,'bays','[\"nørth \\\"1\\\"\",\"3f2504e0-4f89-41d3-9a0c-0305e82c3301\",\"2024-03-05\"]','2025-01-02 03:15:00.250000','ada','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Pallets\",\"old\":0,\"new\":1}]');
INSERT INTO `patchdelta_audit` VALUES (7,'bays','[\"nørth \\\"1\\\"\",\"3f2504e0-4f89-41d3-9a0c-0305e82c3301\",\"2024-03-05\"]','2025-01-02 03:16:00.250000','grace','0af7651916cd43dd8448eb211c80319c',1,'[{\"member\":\"Pallets\",\"old\":1,\"new\":2}]');
