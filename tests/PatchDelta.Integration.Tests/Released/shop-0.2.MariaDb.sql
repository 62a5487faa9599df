CREATE TABLE `customers` (
  `id` int(11) NOT NULL,
  `first_name` varchar(100) NOT NULL,
  `last_name` varchar(100) NOT NULL,
  `email` varchar(200) NOT NULL,
  `email_confirmed` tinyint(1) NOT NULL,
  `transactions` int(11) NOT NULL,
  `date_of_birth` date DEFAULT NULL,
  `address_street` varchar(100) DEFAULT NULL,
  `address_city` varchar(100) DEFAULT NULL,
  `address_zip` varchar(10) DEFAULT NULL,
  `tags` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL CHECK (json_valid(`tags`)),
  `preferences` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`preferences`)),
  `password_hash` varchar(200) NOT NULL,
  `version` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `email` (`email`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `customers` VALUES (1,'Ada','Example','ada@example.com',0,95,'1979-12-08','Storgata 1','Oslo','0171','[\"newsletter\",\"vip\"]','{\"pageSize\":25,\"zoom\":1.50}','not-a-real-hash',4);
INSERT INTO `customers` VALUES (2,'Grace','Sample','grace@example.com',1,3,NULL,NULL,NULL,NULL,'[]',NULL,'not-a-real-hash',1);
CREATE TABLE `products` (
  `id` int(11) NOT NULL,
  `name` varchar(100) NOT NULL,
  `description` text DEFAULT NULL,
  `price` decimal(10,2) NOT NULL,
  `stock` int(11) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `products` VALUES (1,'Teapot',NULL,19.90,40);
INSERT INTO `products` VALUES (2,'Mug',NULL,7.90,250);
CREATE TABLE `orders` (
  `id` int(11) NOT NULL,
  `owner` varchar(100) NOT NULL,
  `product_id` int(11) NOT NULL,
  `quantity` int(11) NOT NULL,
  `status` varchar(20) NOT NULL,
  `discount_percent` int(11) NOT NULL,
  `deliver_from` date DEFAULT NULL,
  `deliver_by` date DEFAULT NULL,
  `note` varchar(500) DEFAULT NULL,
  `version` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `product_id` (`product_id`),
  CONSTRAINT `orders_ibfk_1` FOREIGN KEY (`product_id`) REFERENCES `products` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `orders` VALUES (1,'ada',1,3,'on_hold',50,'2030-01-07','2030-01-14',NULL,2);
INSERT INTO `orders` VALUES (2,'grace',2,12,'on_hold',10,NULL,NULL,'Gift wrap.',1);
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
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
INSERT INTO `patchdelta_audit` VALUES (1,'customers','1','2026-12-24 17:44:58.708623',NULL,'b63c952962d32200e4c672295145a4c7',1,'[{\"member\":\"FirstName\",\"old\":\"Augusta\",\"new\":\"Ada\"},{\"member\":\"Transactions\",\"old\":12,\"new\":95},{\"member\":\"DateOfBirth\",\"old\":\"1985-12-10\",\"new\":\"1979-12-08\"},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
INSERT INTO `patchdelta_audit` VALUES (2,'customers','1','2026-12-24 17:44:58.802679',NULL,'09839f210b518fd944d4f96a2c5bab99',1,'[{\"member\":\"Email\",\"redacted\":true},{\"member\":\"EmailConfirmed\",\"old\":true,\"new\":false},{\"member\":\"Address.Zip\",\"old\":\"0155\",\"new\":\"0171\"},{\"member\":\"Preferences\",\"old\":{\"theme\":\"dark\"},\"new\":{\"pageSize\":25,\"zoom\":1.50}},{\"member\":\"Version\",\"old\":2,\"new\":3}]');
INSERT INTO `patchdelta_audit` VALUES (3,'customers','1','2026-12-24 17:44:58.847304',NULL,'725cd2fa0ead740a603c31af9c7ed559',1,'[{\"member\":\"Tags\",\"old\":[\"newsletter\"],\"new\":[\"newsletter\",\"vip\"]},{\"member\":\"Version\",\"old\":3,\"new\":4}]');
INSERT INTO `patchdelta_audit` VALUES (4,'orders','1','2026-12-24 17:44:59.064675','grace','417f93cbb0deb5f51f7d51718df5989c',1,'[{\"member\":\"Quantity\",\"old\":2,\"new\":3},{\"member\":\"Status\",\"old\":\"open\",\"new\":\"on_hold\"},{\"member\":\"DiscountPercent\",\"old\":0,\"new\":50},{\"member\":\"Version\",\"old\":1,\"new\":2}]');
