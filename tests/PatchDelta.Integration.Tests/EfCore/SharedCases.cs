using PatchDelta.Tests.Aggregates;
using PatchDelta.Tests.Controllers;
using PatchDelta.Tests.Creation;

namespace PatchDelta.Tests;

// Each of these runs the cases of its base class again, with EF Core as the store. A case that is about one store goes
// in a class inside the base class, which is not inherited. StoreCoverageTests finds a suite that is missing here.

public sealed class AccessTestsOnEfCore : AccessTests, IOnEfCore;

public sealed class ActionContractTestsOnEfCore : ActionContractTests, IOnEfCore;

public sealed class ActionFilterTestsOnEfCore : ActionFilterTests, IOnEfCore;

public sealed class ActionSetupTestsOnEfCore : ActionSetupTests, IOnEfCore;

public sealed class AfterCommitTestsOnEfCore : AfterCommitTests, IOnEfCore;

public sealed class AggregateCheckTestsOnEfCore : AggregateCheckTests, IOnEfCore;

public sealed class AggregateHostTestsOnEfCore : AggregateHostTests, IOnEfCore;

public sealed class AggregateOpenApiTestsOnEfCore : AggregateOpenApiTests, IOnEfCore;

public sealed class AggregateRuleTestsOnEfCore : AggregateRuleTests, IOnEfCore;

public sealed class AggregateTagTestsOnEfCore : AggregateTagTests, IOnEfCore;

public sealed class AllowListTestsOnEfCore : AllowListTests, IOnEfCore;

public sealed class AuditTestsOnEfCore : AuditTests, IOnEfCore;

public sealed class AwkwardShapeTestsOnEfCore : AwkwardShapeTests, IOnEfCore;

public sealed class BatchCheckTestsOnEfCore : BatchCheckTests, IOnEfCore;

public sealed class BatchKeyTestsOnEfCore : BatchKeyTests, IOnEfCore;

public sealed class BatchRoomTestsOnEfCore : BatchRoomTests, IOnEfCore;

public sealed class BatchSaveTestsOnEfCore : BatchSaveTests, IOnEfCore;

public sealed class BatchValueTestsOnEfCore : BatchValueTests, IOnEfCore;

public sealed class BodyTestsOnEfCore : BodyTests, IOnEfCore;

public sealed class BoundsTestsOnEfCore : BoundsTests, IOnEfCore;

public sealed class CarelessBodyTestsOnEfCore : CarelessBodyTests, IOnEfCore;

public sealed class ChildKeyTestsOnEfCore : ChildKeyTests, IOnEfCore;

public sealed class ChildLockTestsOnEfCore : ChildLockTests, IOnEfCore;

public sealed class ChildOperationTestsOnEfCore : ChildOperationTests, IOnEfCore;

public sealed class ChildrenTestsOnEfCore : ChildrenTests, IOnEfCore;

public sealed class CollectionMistakeTestsOnEfCore : CollectionMistakeTests, IOnEfCore;

public sealed class ColumnHabitTestsOnEfCore : ColumnHabitTests, IOnEfCore;

public sealed class ComplexSetterTestsOnEfCore : ComplexSetterTests, IOnEfCore;

public sealed class ComplexTypeTestsOnEfCore : ComplexTypeTests, IOnEfCore;

public sealed class ConstraintTestsOnEfCore : ConstraintTests, IOnEfCore;

public sealed class ContractTestsOnEfCore : ContractTests, IOnEfCore;

public sealed class ControllerHabitTestsOnEfCore : ControllerHabitTests, IOnEfCore;

public sealed class ConversionTestsOnEfCore : ConversionTests, IOnEfCore;

public sealed class CreationAccessTestsOnEfCore : CreationAccessTests, IOnEfCore;

public sealed class CreationHostTestsOnEfCore : CreationHostTests, IOnEfCore;

public sealed class CreationLockTestsOnEfCore : CreationLockTests, IOnEfCore;

public sealed class CreationTestsOnEfCore : CreationTests, IOnEfCore;

public sealed class DatabaseErrorTestsOnEfCore : DatabaseErrorTests, IOnEfCore;

public sealed class DocumentBoundsTestsOnEfCore : DocumentBoundsTests, IOnEfCore;

public sealed class DocumentModelTestsOnEfCore : DocumentModelTests, IOnEfCore;

public sealed class DtoConversionTestsOnEfCore : DtoConversionTests, IOnEfCore;

public sealed class DtoNestingTestsOnEfCore : DtoNestingTests, IOnEfCore;

public sealed class DtoOverlapTestsOnEfCore : DtoOverlapTests, IOnEfCore;

public sealed class DtoProjectionTestsOnEfCore : DtoProjectionTests, IOnEfCore;

public sealed class DtoTestsOnEfCore : DtoTests, IOnEfCore;

public sealed class EntityLogicTestsOnEfCore : EntityLogicTests, IOnEfCore;

public sealed class FaultTestsOnEfCore : FaultTests, IOnEfCore;

public sealed class FreeFormGrowthTestsOnEfCore : FreeFormGrowthTests, IOnEfCore;

public sealed class FullTextIndexTestsOnEfCore : FullTextIndexTests, IOnEfCore;

public sealed class GroupFilterTestsOnEfCore : GroupFilterTests, IOnEfCore;

public sealed class GuessTestsOnEfCore : GuessTests, IOnEfCore;

public sealed class HandlerTestsOnEfCore : HandlerTests, IOnEfCore;

public sealed class ItemIdentityTestsOnEfCore : ItemIdentityTests, IOnEfCore;

public sealed class ItemMistakeTestsOnEfCore : ItemMistakeTests, IOnEfCore;

public sealed class JsonColumnTestsOnEfCore : JsonColumnTests, IOnEfCore;

public sealed class JsonPatchTestsOnEfCore : JsonPatchTests, IOnEfCore;

public sealed class LinksTestsOnEfCore : LinksTests, IOnEfCore;

public sealed class LoaderConditionTestsOnEfCore : LoaderConditionTests, IOnEfCore;

public sealed class LockTestsOnEfCore : LockTests, IOnEfCore;

public sealed class LockWaitTestsOnEfCore : LockWaitTests, IOnEfCore;

public sealed class MapActionTestsOnEfCore : MapActionTests, IOnEfCore;

public sealed class MapContextTestsOnEfCore : MapContextTests, IOnEfCore;

public sealed class MaskedItemTestsOnEfCore : MaskedItemTests, IOnEfCore;

public sealed class MetadataClassTestsOnEfCore : MetadataClassTests, IOnEfCore;

public sealed class NewEntityTypeTestsOnEfCore : NewEntityTypeTests, IOnEfCore;

public sealed class OnRefusalTestsOnEfCore : OnRefusalTests, IOnEfCore;

public sealed class OpenApiTestsOnEfCore : OpenApiTests, IOnEfCore;

public sealed class PatcherTestsOnEfCore : PatcherTests, IOnEfCore;

public sealed class PreconditionTestsOnEfCore : PreconditionTests, IOnEfCore;

public sealed class ProxyTestsOnEfCore : ProxyTests, IOnEfCore;

public sealed class QueueTestsOnEfCore : QueueTests, IOnEfCore;

public sealed class RefuseOnTestsOnEfCore : RefuseOnTests, IOnEfCore;

public sealed class RoundTripTestsOnEfCore : RoundTripTests, IOnEfCore;

public sealed class ReplacedChildrenTestsOnEfCore : ReplacedChildrenTests, IOnEfCore;

public sealed class ReplacementTestsOnEfCore : ReplacementTests, IOnEfCore;

public sealed class RouteKeyTestsOnEfCore : RouteKeyTests, IOnEfCore;

public sealed class RouteTestsOnEfCore : RouteTests, IOnEfCore;

public sealed class RuleTestsOnEfCore : RuleTests, IOnEfCore;

public sealed class SetTestsOnEfCore : SetTests, IOnEfCore;

public sealed class ShopModelTestsOnEfCore : ShopModelTests, IOnEfCore;

public sealed class SkippedUpdateTestsOnEfCore : SkippedUpdateTests, IOnEfCore;

public sealed class StartupTestsOnEfCore : StartupTests, IOnEfCore;

public sealed class StoredFormTestsOnEfCore : StoredFormTests, IOnEfCore;

public sealed class TelemetryTestsOnEfCore : TelemetryTests, IOnEfCore;

public sealed class TranslationTestsOnEfCore : TranslationTests, IOnEfCore;

public sealed class ValidationTestsOnEfCore : ValidationTests, IOnEfCore;

public sealed class WhereAndBeforeSaveTestsOnEfCore : WhereAndBeforeSaveTests, IOnEfCore;
