using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.Aggregates;

/// <summary>Mistakes in the types and the mapping of children. Each test then does what the message says.</summary>
public class ItemMistakeTests
{
    private const string AddItem = "{'items':[{'id':1},{'id':2,'quantity':3}]}";

    [Fact]
    public async Task A_hidden_collection_must_be_shown()
    {
        await new Baskets<HiddenBasket>(basket => basket.Children(b => b.Items, item => item.AllowAll()))
        {
            Sql = basket => basket.HasMany(b => b.Items, item => item.BasketId),
            Model = model => model.Entity<HiddenBasket>().HasMany(b => b.Items).WithOne().HasForeignKey("BasketId"),
        }.FailsToStartAsync("Children(x => x.Items) names a collection that is hidden from JSON. Remove what hides it");

        await With<Item>(item => item.AllowAll()).PatchesAsync();
    }

    [Fact]
    public async Task A_collection_inside_a_nested_object_must_move_to_the_type_itself()
    {
        await new Baskets<NestingBasket>(basket => basket.Children(b => b.Content.Items, item => item.AllowAll()))
        {
            Model = model => model.Entity<NestingBasket>().OwnsOne(b => b.Content).OwnsMany(c => c.Items),
        }.FailsToStartAsync("names a collection inside a nested object. Name one that belongs to the type itself");

        await With<Item>(item => item.AllowAll()).PatchesAsync();
    }

    [Fact]
    public async Task A_childs_member_for_the_scope_must_have_the_scopes_type()
    {
        await Scoped<TextTenantItem>()
            .FailsToStartAsync(
                "'TextTenantItem.Tenant' takes the value of the endpoint's scope, but has another type. Give both the same type."
            );

        await Scoped<Item>().PatchesAsync(AddItem, "1|5|10;2|5|3");

        static Baskets<Basket<T>> Scoped<T>()
            where T : KeyedItem =>
            With<T>(_ => { }) with
            {
                Endpoint = basket =>
                    basket
                        .Scope(b => b.Tenant, _ => 5)
                        .Children(b => b.Items, item => item.Allow(i => i.Id, i => i.Quantity).AllowAdd()),
            };
    }

    [Fact]
    public async Task A_key_that_clients_choose_needs_a_setter()
    {
        await With<FixedKeyItem>(item => item.Allow(i => i.Id, i => i.Quantity).AllowAdd())
            .FailsToStartAsync(
                "Clients cannot choose the key 'FixedKeyItem.Id', because it cannot be set from JSON. Give it a setter, or remove it from Allow(…)."
            );

        await With<FixedKeyItem>(item => item.Allow(i => i.Quantity).AllowAdd()).PatchesAsync();
        await With<Item>(item => item.Allow(i => i.Id, i => i.Quantity).AllowAdd())
            .PatchesAsync(AddItem, "1|5|10;2|0|3");
    }

    private static Baskets<Basket<T>> With<T>(Action<PatchChildrenBuilder<T>> item)
        where T : ItemBase =>
        new(basket => basket.Children(b => b.Items, item))
        {
            Sql = basket => basket.HasMany(b => b.Items, i => i.BasketId),
            Model = model =>
            {
                Relate<T>(model);
                model.Entity<T>().Property<int>("Id").ValueGeneratedNever();
            },
        };

    private static void Relate<T>(ModelBuilder model)
        where T : class => model.Entity<Basket<T>>().HasMany(b => b.Items).WithOne().HasForeignKey("BasketId");

    [SqlStoreOnly("These are mistakes in the SQL store's mapping.")]
    public sealed class OnSqlStore
    {
        private static readonly Baskets<Basket<Item>> Right = With<Item>(item => item.AllowAll());

        [Fact]
        public async Task Children_need_HasMany()
        {
            await (Right with { Sql = _ => { } }).FailsToStartAsync(
                "Children(x => x.Items) needs to know where the items are stored. Call options.Entity<Basket`1>(e => e.HasMany(x => x.Items, …))"
            );

            await Right.PatchesAsync();
        }

        [Fact]
        public async Task Links_need_HasLinks()
        {
            var links = new Baskets<Basket<Item>>(basket => basket.Links(b => b.Items));
            await links.FailsToStartAsync("Call options.Entity<Basket`1>(e => e.HasLinks(x => x.Items, …))");

            await (
                links with
                {
                    Sql = basket => basket.HasLinks(b => b.Items, "BasketItems", "BasketId", "ItemId"),
                }
            ).PatchesAsync("{'items':[1]}", "1|1", "SELECT * FROM BasketItems");
        }

        [Fact]
        public async Task The_foreign_key_must_match_the_parents_key()
        {
            const string Message =
                "The foreign key in HasMany(x => x.Items, …) does not match the key of Basket`1, which is (Int32 Id).";
            await (Right with { Sql = basket => basket.HasMany(b => b.Items) }).FailsToStartAsync(Message);
            await (
                Right with
                {
                    Sql = basket => basket.HasMany(b => b.Items, item => item.BasketId, item => item.Tenant),
                }
            ).FailsToStartAsync(Message);

            await Right.PatchesAsync();
        }

        [Fact]
        public async Task Links_to_a_composite_key_become_children()
        {
            var composite = Right with
            {
                SqlOptions = options => options.Entity<Item>(item => item.Key(i => i.BasketId, i => i.Id)),
            };
            await (
                composite with
                {
                    Endpoint = basket => basket.Links(b => b.Items),
                    Sql = basket => basket.HasLinks(b => b.Items, "BasketItems", "BasketId", "ItemId"),
                }
            ).FailsToStartAsync("Give the link table a class of its own, and map it with HasMany(…).");

            await composite.PatchesAsync();
        }

        [Fact]
        public async Task A_child_needs_more_of_a_key_than_its_parents()
        {
            await (
                Right with
                {
                    SqlOptions = options => options.Entity<Item>(item => item.Key(i => i.BasketId)),
                }
            ).FailsToStartAsync("Give Item a key that is not only its parent's.");

            await Right.PatchesAsync();
        }

        [Fact]
        public async Task A_child_needs_a_constructor_that_can_be_called()
        {
            await With<UnbuildableItem>(item => item.AllowAll())
                .FailsToStartAsync("UnbuildableItem cannot be created. Give it a constructor with no parameters");

            await Right.PatchesAsync();
        }
    }

    [EfCoreOnly("These are mistakes in EF Core's model.")]
    public sealed class OnEfCore : IOnEfCore
    {
        [Fact]
        public async Task A_list_in_a_JSON_column_is_allowed_like_any_member()
        {
            var json = new Baskets<Basket<Note>>(basket => basket.Children(b => b.Items, item => item.AllowAll()))
            {
                Model = model => model.Entity<Basket<Note>>().OwnsMany(b => b.Items).ToJson(),
            };
            await json.FailsToStartAsync("For a list in a JSON column, use Allow(…)");

            await (json with { Endpoint = basket => basket.Allow(b => b.Items) }).PatchesAsync(
                "{'items':[{'quantity':7}]}",
                """[{"Quantity":7}]""",
                "SELECT Items FROM Baskets"
            );
        }

        [Fact]
        public async Task A_child_needs_a_key_that_is_a_property()
        {
            await With<KeylessItem>(item => item.AllowAll())
                .FailsToStartAsync("Give KeylessItem a key of its own that is a public property");

            await With<Item>(item => item.AllowAll()).PatchesAsync();
        }

        [Fact]
        public async Task Clients_cannot_choose_a_key_that_is_generated()
        {
            var chosen = With<Item>(item => item.Allow(i => i.Id, i => i.Quantity).AllowAdd());
            await (chosen with { Model = Relate<Item> }).FailsToStartAsync(
                "lets clients choose 'Id', but the database generates that key. Remove it from Allow(…), or configure it with ValueGeneratedNever()"
            );

            await (With<Item>(item => item.Allow(i => i.Quantity)) with { Model = Relate<Item> }).PatchesAsync();
            await chosen.PatchesAsync(AddItem, "1|5|10;2|0|3");
        }

        [Fact]
        public async Task A_collection_must_be_of_a_type_that_can_be_built()
        {
            await new Baskets<OddBasket>(basket => basket.Children(b => b.Items, item => item.AllowAll()))
            {
                Model = model => model.Entity<OddBasket>().HasMany(b => b.Items).WithOne().HasForeignKey("BasketId"),
            }.FailsToStartAsync("names a collection of a type that cannot be built. Use a List or a HashSet");

            await With<Item>(item => item.AllowAll()).PatchesAsync();
        }
    }

    [Table("Baskets")]
    private sealed class Basket<T>
    {
        public int Id { get; set; }

        public int Tenant { get; set; }

        public List<T> Items { get; set; } = [];
    }

    private sealed class HiddenBasket
    {
        public int Id { get; set; }

        [JsonIgnore]
        public List<Item> Items { get; set; } = [];
    }

    private sealed class NestingBasket
    {
        public int Id { get; set; }

        public Content Content { get; set; } = new();
    }

    private sealed class Content
    {
        public List<Note> Items { get; set; } = [];
    }

    private sealed class OddBasket
    {
        private readonly BoundedList _items = new(10);

        public int Id { get; set; }

        public IEnumerable<Item> Items => _items;
    }

    private sealed class BoundedList(int capacity) : List<Item>(capacity);

    private sealed class Note
    {
        public int Quantity { get; set; }
    }

    private abstract class ItemBase
    {
        public int BasketId { get; set; }

        public int Quantity { get; set; }
    }

    private abstract class KeyedItem : ItemBase
    {
        public int Id { get; set; }
    }

    [Table("Items")]
    private sealed class Item : KeyedItem
    {
        public int Tenant { get; set; }
    }

    [Table("Items")]
    private sealed class TextTenantItem : KeyedItem
    {
        public string Tenant { get; set; } = "";
    }

    [Table("Items")]
    private sealed class UnbuildableItem : KeyedItem
    {
        public UnbuildableItem(int dozens) => Quantity = dozens * 12;
    }

    [Table("Items")]
    private sealed class FixedKeyItem : ItemBase
    {
        public int Id { get; }
    }

    [Table("Items")]
    private sealed class KeylessItem : ItemBase;
}
